"""One Optuna study: of one part of the solve, on one class, for one goal. It is driven by ask and tell."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import optuna
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from diversitree.settings import Setting, Settings
from tuning.config import TuningConfig
from tuning.folder import REVISION
from tuning.runs.cases import Part
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies import sampling
from tuning.studies.design import Design, Subject
from tuning.studies.goals import Ratio, Speed, best_point
from tuning.studies.journal import VERSION, name_in
from tuning.studies.scores import Scores
from tuning.studies.space import Space
from tuning.studies.starts import planned

DEFAULT_TRIALS = 30
ENDLESS = 8.0
"""A patience that does not end the beginning of a search."""
REDRAWS = 8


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


class Study:
    """Trials that a dead driver left running are taken up again where their recorded runs end."""

    def __init__(self, subject: Subject, storage: BaseStorage, scores: Scores, config: TuningConfig) -> None:
        self.subject, self.tried = subject, list[Tried]()
        self.spent = 0.0
        """About the seconds that it has asked for."""
        self._scores, self._config, self._storage, self._parts = scores, config, storage, (subject.part,)
        self._reads_stops = scores.reads_stops and subject.part is Part.SEARCH
        # Under a time limit, less patience can only cost DBin.
        patience = not self._reads_stops and (isinstance(subject.goal, Speed) or subject.part is not Part.WHOLE)
        self._space = Space(config, subject.part, hint=bool(subject.tuned.hint), patience=patience)
        name = name_in(storage, subject.name)
        self._study = optuna.create_study(storage=storage, study_name=name, direction="maximize", load_if_exists=True)
        self._kept("revision", REVISION)
        self._kept("version", VERSION)
        trials = self._study.get_trials(deepcopy=False)
        self._study.sampler, self._rng = sampling.sampler(config, len(trials)), np.random.default_rng(config.seed)
        self.design = Design.of(subject, scores, config, self._kept)
        self._study.pruner, self.cases = sampling.pruner(config, self.design.first_rung), self.design.cases
        self._unfinished, self._seen = deque[FrozenTrial](), set[Settings]()
        self.leader: Tried | None = None
        """The best of the trials that got furthest."""
        for trial in trials:
            self._take_up(trial)
        self._planned = deque(planned(self._space, subject, config))
        self.left = max(self._wanted() - len(self._seen), 0) + len(self._unfinished) if self.cases else 0

    def next_trial(self, stage: Stage) -> Flow[None]:
        """It meets the cases in rungs of 1, 2, 4 and so on, for as long as it is not pruned."""
        self.left -= 1
        return self._trial(stage)

    def _trial(self, stage: Stage) -> Flow[None]:
        if (asked := self._ask()) is None:
            self.left = 0
            return
        (trial, settings), done, goal = asked, 0, self.subject.goal
        reported = self._storage.get_trial(trial._trial_id).intermediate_values
        while done < len(self.cases):
            rung = self.cases[done : max(2 * done, self.design.first_rung) if self._config.racing else None]
            most, usual = self._most_for_a_run(), sum(self._scores.usual_seconds(case, self._parts) for case in rung)
            self.spent += min(most, self.subject.pace) * usual
            yield [event for case in rung for event in self._scores.request(stage, settings, case, self._parts, most)]
            done += len(rung)
            if fault := self._scores.fault(settings, rung, self._parts):
                trial.set_user_attr("fault", fault)
                self._study.tell(trial, state=TrialState.FAIL)
                return
            if stage.over:
                return
            patience, ratio = best_point(goal, self._scores.curve(settings, self.cases[:done], self._parts))
            if done not in reported:
                trial.report(goal.score(ratio), done)
            if done < len(self.cases) and trial.should_prune():
                break
        for name, value in (("patience", patience), ("dbin", math.exp(ratio.dbin)), ("work", math.exp(ratio.time))):
            trial.set_user_attr(name, value)
        outcome = (goal.score(ratio), TrialState.COMPLETE) if done == len(self.cases) else (None, TrialState.PRUNED)
        self._take_up(self._study.tell(trial, *outcome))

    def _most_for_a_run(self) -> float:
        """A run that takes much longer than the leader's is sure to lose. A search's says what less would give."""
        leader = min(math.exp(self.leader.ratio.time), 1) if self.leader else 1.0
        factor = math.sqrt(self._config.work_factor) if self._reads_stops else self._config.work_factor
        return self.design.cut_at if self.design.cut_at < math.inf else leader * factor

    def _kept(self, name: str, value: Any) -> Any:
        if name not in self._study.user_attrs:
            self._study.set_user_attr(name, value)
        return self._study.user_attrs[name]

    def _wanted(self) -> float:
        """How many trials, in all."""
        if self._config.sampler == "grid":
            return min(self._config.trials or math.inf, len(self._planned))
        return self._config.trials or (math.inf if self._config.seconds else DEFAULT_TRIALS)

    def _take_up(self, trial: FrozenTrial) -> None:
        if "search" in trial.user_attrs:
            self._seen.add(_settings(trial))
        if trial.state is TrialState.RUNNING and "search" in trial.user_attrs:
            self._unfinished.append(trial)
        elif not trial.state.is_finished():
            # Killed while its settings were being drawn.
            self._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)
        elif trial.state is not TrialState.FAIL:
            scores, own = trial.intermediate_values, trial.user_attrs
            ratio, complete = Ratio(math.log(own["dbin"]), math.log(own["work"])), trial.state is TrialState.COMPLETE
            self.tried.append(
                new := Tried(trial.number, _settings(trial), ratio, scores[max(scores)], max(scores), complete)
            )
            self.leader = max(self.leader or new, new, key=lambda tried: (tried.cases, tried.score))

    def _ask(self) -> tuple[optuna.Trial, Settings] | None:
        """None if nothing new is to be found."""
        if self._unfinished:
            frozen = self._unfinished.popleft()
            return optuna.Trial(self._study, frozen._trial_id), _settings(frozen)
        while self._planned and self._as_run(self._planned[0]) in self._seen:
            self._planned.popleft()
        if self._planned:
            self._study.enqueue_trial(self._space.params_of(self._planned[0]))
        for _ in range(REDRAWS):
            trial = self._study.ask(self._space.distributions)
            settings = self._as_run(self._planned.popleft() if self._planned else self._space.settings_of(trial.params))
            if settings not in self._seen:
                self._seen.add(settings)
                trial.set_user_attr("setting", asdict(settings.selector))
                trial.set_user_attr("search", settings.changes())
                return trial, settings
            self._study.tell(trial, state=TrialState.FAIL)
            kept = {name: level for name, level in trial.params.items() if self._rng.random() < 0.7}
            self._study.enqueue_trial(kept)
        return None

    def _as_run(self, settings: Settings) -> Settings:
        patience = self.subject.goal.patience if self.design.cut_at == math.inf else ENDLESS
        return replace(settings, patience=patience) if self._reads_stops else settings


def _settings(trial: FrozenTrial) -> Settings:
    stored: dict[str, Any] = trial.user_attrs
    return Settings.of(Setting(**stored["setting"]), stored["search"])
