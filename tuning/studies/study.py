"""The Optuna study of one class. It is driven by ask and tell."""

from __future__ import annotations

import math
import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import optuna
from optuna.importance import PedAnovaImportanceEvaluator, get_param_importances
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from diversitree.settings import Setting, Settings
from tuning.config import TuningConfig
from tuning.folder import REVISION
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies import sampling
from tuning.studies.baseline import TunedClass
from tuning.studies.design import Design
from tuning.studies.goals import Goal, Ratio, Speed
from tuning.studies.journal import VERSION, name_in
from tuning.studies.scores import Scores
from tuning.studies.space import Space

DEFAULT_TRIALS = 30
REDRAWS = 8
CARRIED_OVER = 3
"""When its models have changed, a study first tries this many of its best trials again."""
FEWEST_FOR_IMPORTANCE = 8


@dataclass(frozen=True)
class Subject:
    """What a study is of."""

    tuned: TunedClass
    goal: Goal
    space: Space
    planned: Sequence[Settings]
    """What it tries before its sampler is asked."""
    seconds: float
    """Its share of the actors' time."""


@dataclass(frozen=True)
class Tried:
    """A finished trial. The default's score is 0."""

    number: int
    settings: Settings
    ratio: Ratio
    score: float
    cases: int
    """How many it ran on."""
    complete: bool
    generation: int

    @property
    def rank(self) -> tuple[int, int, float]:
        """The best is that with the highest score, of those that got furthest on today's models."""
        return self.generation, self.cases, self.score


class Study:
    """Trials that a dead driver left running are taken up again where their recorded runs end."""

    def __init__(self, subject: Subject, storage: BaseStorage, scores: Scores, config: TuningConfig) -> None:
        self.tuned = subject.tuned
        self.goal = subject.goal
        self.space = subject.space
        self.tried: list[Tried] = []
        self.leader: Tried | None = None
        self.spent = 0.0
        """About the seconds that it has asked for."""
        self._scores = scores
        self._config = config
        self._storage = storage
        self._rng = np.random.default_rng(config.seed)
        self._unfinished: deque[FrozenTrial] = deque()
        self._seen: set[Settings] = set()
        name = name_in(storage, self.tuned.name)
        self._study = optuna.create_study(storage=storage, study_name=name, direction="maximize", load_if_exists=True)
        stored = self._study.user_attrs
        self.design, kept = Design.of(self.tuned, self.goal, subject.seconds, scores, config, stored.get("design", {}))
        for key, value in (("revision", REVISION), ("version", VERSION), ("design", kept)):
            if stored.get(key) != value:
                self._study.set_user_attr(key, value)
        trials = self._study.get_trials(deepcopy=False)
        self._study.sampler = sampling.sampler(config, self.space.distributions, len(trials))
        self._study.pruner = sampling.pruner(config, self.design.first_rung)
        for trial in trials:
            self._take_up(trial)
        earlier = [tried for tried in self.ranked() if tried.generation < self.design.generation]
        self._planned = deque([*(tried.settings for tried in earlier[:CARRIED_OVER]), *subject.planned])
        self.left = max(self._wanted() - len(self._seen), 0) + len(self._unfinished)

    def ranked(self) -> list[Tried]:
        """The best first."""
        return sorted(self.tried, key=lambda tried: tried.rank, reverse=True)

    def importances(self) -> dict[str, float]:
        """Of each parameter for the score, by Optuna's PED-ANOVA. Empty if too few trials ran on all cases."""
        if sum(tried.complete for tried in self.tried) < FEWEST_FOR_IMPORTANCE:
            return {}
        with warnings.catch_warnings(action="ignore"):
            return get_param_importances(self._study, evaluator=PedAnovaImportanceEvaluator())

    def longest_run(self) -> float:
        """Over the default's time. One that takes much longer than the leader's is sure to lose on speed."""
        if (
            self.leader
            and isinstance(self.goal, Speed)
            and self.leader.score > 0
            and not self.goal.breach(self.leader.ratio)
        ):
            return min(self._config.work_factor * math.exp(self.leader.ratio.time), self.design.longest)
        return self.design.longest

    def next_trial(self, stage: Stage) -> Flow[None]:
        """It meets the cases in rungs of 1, 2, 4 and so on, for as long as it is not pruned."""
        self.left -= 1
        return self._trial(stage)

    def _trial(self, stage: Stage) -> Flow[None]:
        if (asked := self._ask()) is None:
            self.left = 0
            return
        trial, settings = asked
        scores = self._scores
        cases = self.design.cases
        reported = self._storage.get_trial(trial._trial_id).intermediate_values
        done = 0
        while done < len(cases) and not (done and trial.should_prune()):
            rung = cases[done : max(2 * done, self.design.first_rung) if self._config.racing else None]
            most = self.longest_run()
            self.spent += min(most, 1) * sum(map(scores.usual_seconds, rung))
            yield [scores.request(stage, settings, case, most) for case in rung]
            done += len(rung)
            faults = (scores.fault(case.instance, scores.known(settings, case)) for case in cases[:done])
            if fault := next(filter(None, faults), ""):
                trial.set_user_attr("fault", fault)
                self._study.tell(trial, state=TrialState.FAIL)
                return
            if stage.over or (scored := scores.best(settings, cases[:done], self.goal)) is None:
                return
            if done not in reported:
                trial.report(scored.score, done)
        assert scored is not None
        trial.set_user_attr("dbin", math.exp(scored.ratio.dbin))
        trial.set_user_attr("work", math.exp(scored.ratio.time))
        outcome = (scored.score, TrialState.COMPLETE) if done == len(cases) else (None, TrialState.PRUNED)
        self._take_up(self._study.tell(trial, *outcome))

    def _wanted(self) -> float:
        """How many trials on today's models, in all."""
        if self._config.sampler == "grid":
            return min(self._config.trials or math.inf, len(set(self._planned)))
        return self._config.trials or (math.inf if self._config.seconds else DEFAULT_TRIALS)

    def _take_up(self, trial: FrozenTrial) -> None:
        own = trial.user_attrs
        current = "search" in own and own["generation"] == self.design.generation
        if current:
            self._seen.add(_settings(trial))
        if trial.state is TrialState.RUNNING and current:
            self._unfinished.append(trial)
        elif not trial.state.is_finished():
            # Killed while its settings were being drawn, or on other models.
            self._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)
        elif trial.state is not TrialState.FAIL:
            cases, score = max(trial.intermediate_values.items())
            ratio = Ratio(math.log(own["dbin"]), math.log(own["work"]))
            complete = trial.state is TrialState.COMPLETE
            self.tried.append(
                new := Tried(trial.number, _settings(trial), ratio, score, cases, complete, own["generation"])
            )
            self.leader = max(self.leader or new, new, key=lambda tried: tried.rank)

    def _ask(self) -> tuple[optuna.Trial, Settings] | None:
        """None if nothing new is to be found."""
        if self._unfinished:
            frozen = self._unfinished.popleft()
            return optuna.Trial(self._study, frozen._trial_id), _settings(frozen)
        while self._planned and self._planned[0] in self._seen:
            self._planned.popleft()
        if self._planned:
            self._study.enqueue_trial(self.space.params_of(self._planned[0]))
        for _ in range(REDRAWS):
            trial = self._study.ask(self.space.distributions)
            settings = self._planned.popleft() if self._planned else self.space.settings_of(trial.params)
            if settings not in self._seen:
                self._seen.add(settings)
                trial.set_user_attr("generation", self.design.generation)
                trial.set_user_attr("setting", asdict(settings.selector))
                trial.set_user_attr("search", settings.changes())
                return trial, settings
            self._study.tell(trial, state=TrialState.FAIL)
            kept = {name: level for name, level in trial.params.items() if self._rng.random() < 0.7}
            self._study.enqueue_trial(kept)
        return None


def _settings(trial: FrozenTrial) -> Settings:
    return Settings.of(Setting(**trial.user_attrs["setting"]), trial.user_attrs["search"])
