"""What a setting scores: its DBin over the default's, on the same instance and seed, under limited work."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum

from diversitree.presets import DEFAULT
from diversitree.settings import Setting
from tuning.config import TuningConfig
from tuning.runs.records import FAILED, Measure
from tuning.runs.scheduler import Case, Flow, Run, Scheduler
from tuning.studies.statistics import log_ratio

LEAST_WORK = 5_000


class Seeds(IntEnum):
    """Where each stage's solver seeds start. No two stages, and no two values of `--seed`, share one."""

    TUNING = 0
    SELECTION = 1000
    VALIDATION = 2000
    COMPARISON = 3000

    def take(self, seed: int, count: int) -> range:
        """The first `count` solver seeds of this stage."""
        return range(10_000 * seed + self, 10_000 * seed + self + count)


def reseeded(cases: Sequence[Case], seeds: Iterable[int]) -> list[Case]:
    """Every case on the first seed, then every case on the second, and so on."""
    return [replace(case, seed=seed) for seed in seeds for case in cases]


class Objective:
    """The default runs first on every case, and the work it took sets the limit for other settings."""

    def __init__(self, scheduler: Scheduler, config: TuningConfig) -> None:
        self._scheduler, self._config = scheduler, config

    def baseline(self, case: Case) -> Measure | None:
        """The default's measure, once it has run."""
        return self._scheduler.known(Run(case, DEFAULT, self._config.max_work))

    def measure(self, setting: Setting, case: Case) -> Measure | None:
        """A setting's measure, once it has run."""
        return self._scheduler.known(self._run(setting, case)) if self.baseline(case) else None

    def evaluate(self, settings: Sequence[Setting], cases: Sequence[Case]) -> Flow:
        """Run the default, then these settings."""
        yield [Run(case, DEFAULT, self._config.max_work) for case in cases]
        yield [self._run(setting, case) for case in cases for setting in settings]

    def log_ratios(self, setting: Setting, reference: Setting, cases: Iterable[Case]) -> Iterator[tuple[str, float]]:
        """For each case that both have run on: its model, and the one's padded DBin over the other's."""
        for case in cases:
            ours, theirs = self.measure(setting, case), self.measure(reference, case)
            if ours and theirs and FAILED not in (ours.status, theirs.status):
                yield case.instance.name, log_ratio(ours.padded_dbin, theirs.padded_dbin)

    def score(self, setting: Setting, cases: Sequence[Case]) -> float:
        """The mean log ratio to the default. A case that is missing counts as a tie."""
        return sum(value for _, value in self.log_ratios(setting, DEFAULT, cases)) / len(cases)

    def tells_nothing(self, case: Case) -> str | None:
        """Why no setting could be told from another on this case, if that is so."""
        baseline = self.baseline(case)
        if baseline is None:
            return "the time budget ended before its first run"
        if baseline.status == FAILED:
            return f"a run failed: {baseline.error}"
        if baseline.status == "exhausted":
            return (
                f"all its {baseline.pool_size} near-optimal solutions fit in the pool, so every setting finds the same"
            )
        if baseline.solutions < 2:
            return "fewer than two solutions were found within max_work"
        return None

    def _run(self, setting: Setting, case: Case) -> Run:
        config, baseline = self._config, self.baseline(case)
        if setting == DEFAULT or baseline is None:
            return Run(case, setting, config.max_work)
        return Run(case, setting, min(max(round(config.work_factor * baseline.work), LEAST_WORK), config.max_work))
