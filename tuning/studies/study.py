"""One Optuna study per class, driven by ask and tell."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from diversitree import DiversiTreeError
from diversitree.settings import Setting
from diversitree.support import check_version
from tuning.config import TuningConfig
from tuning.runs.records import drop_torn_line
from tuning.runs.scheduler import Case, Flow
from tuning.studies import sampling
from tuning.studies.classes import TunedClass, on_seeds
from tuning.studies.objective import Objective, Seeds
from tuning.studies.racing import Race, stages

VERSION = 1


class _NoLock:
    """The folder's lock keeps other writers out, and unlike Optuna's it cannot go stale."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        pass


def open_storage(path: Path) -> JournalStorage:
    """Optuna's journal, repaired if a crash tore its last line."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    drop_torn_line(path)
    try:
        return JournalStorage(JournalFileBackend(str(path), _NoLock()))  # type: ignore[arg-type]
    except (ValueError, LookupError, TypeError, AssertionError):
        raise DiversiTreeError(
            f"{path}: is damaged; delete it to resume, and the recorded runs are used again"
        ) from None


@dataclass(frozen=True)
class Tried:
    """A finished trial. Scores are ratios to the default."""

    number: int
    setting: Setting
    score: float
    first_score: float
    """On the first stage's cases, which every trial has run."""
    cases: int
    """How many cases it ran."""
    complete: bool


class ClassStudy:
    """Trials that a dead driver left running are taken up again where their recorded runs end."""

    def __init__(self, tuned: TunedClass, storage: BaseStorage, objective: Objective, config: TuningConfig) -> None:
        self.tuned = tuned
        self._objective, self._config = objective, config
        self.study = optuna.create_study(
            storage=storage,
            study_name=tuned.name,
            direction="maximize",
            load_if_exists=True,
            pruner=optuna.pruners.NopPruner(),
        )
        trials = self.study.get_trials(deepcopy=False)
        self.study.sampler = sampling.sampler(config, len(trials))
        self.cases = on_seeds(self._same_cases(bool(trials)), Seeds.TUNING, config.seed, config.seeds)
        self._stages = stages(len(self.cases)) if config.racing else [len(self.cases)]
        self._race = Race()
        self._unfinished: deque[FrozenTrial] = deque()
        for trial in trials:
            self._take_up(trial)
        live = self.study.get_trials(False, (TrialState.COMPLETE, TrialState.PRUNED, TrialState.RUNNING))
        seen = {_setting(trial) for trial in live}
        self._planned = deque(setting for setting in sampling.planned(config) if setting not in seen)
        self.done = len(live) - len(self._unfinished)
        self.total = max(sampling.trial_count(config), len(live))

    def flows(self) -> Iterator[Flow]:
        """A flow per trial still to do. A setting is drawn only when its flow starts."""
        for _ in range(self.total - self.done if self.cases else 0):
            yield self._trial()

    def tried(self) -> list[Tried]:
        """The finished trials, in order."""
        found = []
        for trial in self.study.get_trials(False, (TrialState.COMPLETE, TrialState.PRUNED)):
            scores, complete = trial.intermediate_values, trial.state is TrialState.COMPLETE
            first, last = min(scores), max(scores)
            found.append(Tried(trial.number, _setting(trial), scores[last], scores[first], last, complete))
        return found

    def _same_cases(self, started: bool) -> list[Case]:
        """A resumed study keeps the cases it began with, or its scores could not be compared."""
        cases = {f"{case.instance.name} {case.gap} {case.pool}": case for case in self.tuned.cases}
        stored = self.study.user_attrs
        if not started:
            self.study.set_user_attr("version", VERSION)
            self.study.set_user_attr("cases", list(cases))
            return list(cases.values())
        check_version(Path(f"study {self.tuned.name}"), stored.get("version"), VERSION)
        return [cases[name] for name in stored["cases"] if name in cases]

    def _take_up(self, trial: FrozenTrial) -> None:
        if trial.state is TrialState.RUNNING and len(trial.params) == len(sampling.distributions(self._config)):
            self._unfinished.append(trial)
        elif not trial.state.is_finished():
            # Killed while its setting was being drawn.
            self.study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)
        else:
            for stage, score in trial.intermediate_values.items():
                self._race.enter(stage, score)

    def _ask(self) -> tuple[optuna.Trial, Setting]:
        if self._unfinished:
            frozen = self._unfinished.popleft()
            return optuna.Trial(self.study, frozen._trial_id), _setting(frozen)
        space = sampling.distributions(self._config)
        if self._planned:
            setting = self._planned.popleft()
            self.study.enqueue_trial(sampling.params_of(setting, self._config), {"setting": asdict(setting)})
            return self.study.ask(space), setting
        trial = self.study.ask(space)
        setting = sampling.setting_of(trial.params)
        trial.set_user_attr("setting", asdict(setting))
        return trial, setting

    def _trial(self) -> Flow:
        trial, setting = self._ask()
        reported = self.study._storage.get_trial(trial._trial_id).intermediate_values
        for start, end in zip([0, *self._stages], self._stages, strict=False):
            yield from self._objective.evaluate([setting], self.cases[start:end])
            score = math.exp(self._objective.score(setting, self.cases[:end]))
            if end not in reported:
                trial.report(score, end)
            self._race.enter(end, score)
            if end < len(self.cases) and self._race.behind(end, score):
                self.study.tell(trial, state=TrialState.PRUNED)
                return
        self.study.tell(trial, score)


def _setting(trial: FrozenTrial) -> Setting:
    stored = trial.user_attrs.get("setting")
    return Setting(**stored) if stored else sampling.setting_of(trial.params)
