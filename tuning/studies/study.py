"""One Optuna study per class, driven by ask and tell."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import optuna
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from diversitree.settings import Setting, Settings
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import Case, Seeds, seed_count
from tuning.runs.events import Flow
from tuning.runs.records import REVISION
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage
from tuning.studies import sampling
from tuning.studies.journal import VERSION, name_in
from tuning.studies.objective import Objective
from tuning.studies.racing import Race, rungs
from tuning.studies.screening import Screening
from tuning.studies.space import Space
from tuning.studies.surface import Surface


@dataclass(frozen=True)
class Tried:
    """A finished trial. The default's score is 1."""

    number: int
    settings: Settings
    dbin: float
    work: float
    """Both over the default's."""
    score: float
    first_score: float
    """On the first rung's cases, which every trial has run."""
    cases: int
    """How many cases it ran."""
    complete: bool


class ClassStudy:
    """Trials that a dead driver left running are taken up again where their recorded runs end."""

    def __init__(
        self,
        name: str,
        members: list[Instance],
        screening: Screening,
        storage: BaseStorage,
        objective: Objective,
        config: TuningConfig,
    ) -> None:
        self._screening, self._objective, self._config = screening, objective, config
        self._space = Space(config)
        self.study = optuna.create_study(
            storage=storage,
            study_name=name_in(storage, name),
            direction="maximize",
            load_if_exists=True,
            pruner=optuna.pruners.NopPruner(),
        )
        trials = self.study.get_trials(deepcopy=False)
        self.study.sampler = sampling.sampler(config, len(trials))
        self._order = self._case_order(members, bool(trials))
        first = self.study.user_attrs["cases"]
        self._affordable = screening.affordable([case for case in screening.useful(members) if _label(case) in first])
        self._rungs = rungs(len(self._order)) if config.racing else [len(self._order)]
        self._race = Race()
        self._unfinished: deque[FrozenTrial] = deque()
        for trial in trials:
            self._take_up(trial)
        live = self.study.get_trials(False, (TrialState.COMPLETE, TrialState.PRUNED, TrialState.RUNNING))
        seen = {self._settings(trial) for trial in live}
        self._planned = deque(settings for settings in self._space.planned() if settings not in seen)
        self.done = len(live) - len(self._unfinished)
        self.total = max(sampling.trial_count(config), len(live))
        self._asked, self._surface = len(trials), Surface(self._space, objective)
        for tried in self.tried()[: sampling.FITTED_TRIALS]:
            self._surface.add(tried.settings, self.cases(tried.cases))

    def flows(self, scheduler: Scheduler, stage: Stage, finished: Callable[[], None]) -> Iterator[Flow[None]]:
        """A flow per trial still to do, until the stage is over. A setting is drawn only when its flow starts."""
        for _ in range(self.total - self.done if any(self._order) else 0):
            if stage.over:
                return
            yield self._trial(scheduler, stage, finished)

    def cases(self, count: int | None = None) -> list[Case]:
        """Of the first `count` that a trial meets, those known to be worth running."""
        return self._worth_running([case for case in self._order[:count] if case])

    def tried(self) -> list[Tried]:
        """The finished trials, in order."""
        found = []
        for trial in self.study.get_trials(False, (TrialState.COMPLETE, TrialState.PRUNED)):
            scores, complete = trial.intermediate_values, trial.state is TrialState.COMPLETE
            first, last = min(scores), max(scores)
            ratios = (trial.user_attrs["dbin"], trial.user_attrs["work"])
            found.append(
                Tried(trial.number, self._settings(trial), *ratios, scores[last], scores[first], last, complete)
            )
        return found

    def _case_order(self, members: list[Instance], started: bool) -> list[Case | None]:
        """The cases that are ready, on every seed, then the late ones, whose models were not yet screened.

        A resumed study keeps the order it began with, or its scores could not be compared. None holds the place of a
        case that is no longer to be had.
        """
        ready, late = self._screening.useful(members), self._screening.pending(members)
        if not started:
            self.study.set_user_attr("revision", REVISION)
            self.study.set_user_attr("version", VERSION)
            self.study.set_user_attr("cases", list(map(_label, ready)))
            self.study.set_user_attr("late", list(map(_label, late)))
        stored, known = self.study.user_attrs, {_label(case): case for case in ready + late}
        parts = (stored["cases"], stored["late"])
        seeds = Seeds.TUNING.take(self._config.seed, self._config.seeds or seed_count(sum(map(len, parts))))
        return [
            replace(known[label], seed=seed) if label in known else None
            for part in parts
            for seed in seeds
            for label in part
        ]

    def _worth_running(self, cases: list[Case]) -> list[Case]:
        return [case for case in cases if self._screening.is_useful(case) and self._affordable(case)]

    def _take_up(self, trial: FrozenTrial) -> None:
        if trial.state is TrialState.RUNNING and len(trial.params) == len(self._space.distributions):
            self._unfinished.append(trial)
        elif not trial.state.is_finished():
            # Killed while its setting was being drawn.
            self.study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)
        else:
            for rung, score in trial.intermediate_values.items():
                self._race.enter(rung, score)

    def _settings(self, trial: FrozenTrial) -> Settings:
        stored = trial.user_attrs
        if "search" in stored:
            return Settings.of(Setting(**stored["setting"]), stored["search"])
        return self._space.settings_of(trial.params)

    def _ask(self) -> tuple[optuna.Trial, Settings]:
        if self._unfinished:
            frozen = self._unfinished.popleft()
            return optuna.Trial(self.study, frozen._trial_id), self._settings(frozen)
        self._asked += 1
        if not self._planned and sampling.is_fitted(self._config, self._asked):
            rng = np.random.default_rng((self._config.seed, self._asked))
            self._planned.append(self._surface.best(rng, daring=True))
        if self._planned:
            settings = self._planned.popleft()
            self.study.enqueue_trial(self._space.params_of(settings), _attributes(settings))
            return self.study.ask(self._space.distributions), settings
        trial = self.study.ask(self._space.distributions)
        settings = self._space.settings_of(trial.params)
        for name, value in _attributes(settings).items():
            trial.set_user_attr(name, value)
        return trial, settings

    def _trial(self, scheduler: Scheduler, stage: Stage, finished: Callable[[], None]) -> Flow[None]:
        trial, settings = self._ask()
        reported = self.study._storage.get_trial(trial._trial_id).intermediate_values
        for start, end in zip([0, *self._rungs], self._rungs, strict=False):
            yield [scheduler.start(self._evaluate(stage, settings, case)) for case in self._order[start:end] if case]
            if stage.over:
                return
            dbin, work = self._objective.means(settings, self.cases(end))
            score = math.exp(self._objective.goal.score(dbin, work))
            if trial.number < sampling.FITTED_TRIALS:
                self._surface.add(settings, self.cases(end))
            if end not in reported:
                trial.report(score, end)
            self._race.enter(end, score)
            if dropped := end < len(self._order) and self._race.behind(end, score):
                break
        trial.set_user_attr("dbin", math.exp(dbin))
        trial.set_user_attr("work", math.exp(work))
        self.study.tell(trial, None if dropped else score, TrialState.PRUNED if dropped else TrialState.COMPLETE)
        finished()

    def _evaluate(self, stage: Stage, settings: Settings, case: Case) -> Flow[None]:
        yield [self._screening.done[case.instance]]
        yield self._objective.evaluate(stage, [settings], self._worth_running([case]))


def _attributes(settings: Settings) -> dict[str, Any]:
    return {"setting": asdict(settings.selector), "search": settings.changes()}


def _label(case: Case) -> str:
    return f"{case.instance.name} {case.gap} {case.pool}"
