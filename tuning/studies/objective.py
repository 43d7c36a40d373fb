"""What a setting scores: its DBin over the default's, on the same instance and seed, under limited work."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from diversitree.presets import DEFAULT
from diversitree.settings import Setting
from tuning.config import TuningConfig
from tuning.runs.cases import Case, Run
from tuning.runs.events import Event, Flow
from tuning.runs.records import FAILED, Measure
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.statistics import Sample, log_dbin_ratio

LEAST_WORK = 5_000


def by_model(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of other models like these."""
    return [(case.instance, value) for case, value in log_ratios.items()]


def by_seed(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of these models only. Runs that differ only in gap or pool share their luck."""
    return [((case.instance, case.seed), value) for case, value in log_ratios.items()]


class Objective:
    """The default runs first on every case, and the work it took sets the limit for other settings."""

    def __init__(self, runner: Runner, config: TuningConfig) -> None:
        self._runner, self._config = runner, config

    def baseline(self, case: Case) -> Measure | None:
        """The default's measure, once it has run."""
        return self._runner.known(Run(case, DEFAULT, self._config.max_work))

    def measure(self, setting: Setting, case: Case) -> Measure | None:
        """A setting's measure, once it has run."""
        return self._runner.known(self._run(setting, case)) if self.baseline(case) else None

    def evaluate(self, stage: Stage, settings: Sequence[Setting], cases: Iterable[Case]) -> list[Event]:
        """Start running the default, then these settings: an event for each case."""
        return [self._runner.scheduler.start(self._evaluate(stage, settings, case)) for case in cases]

    def log_ratios(self, setting: Setting, reference: Setting, cases: Iterable[Case]) -> dict[Case, float]:
        """For each case that both have run on, the one's padded DBin over the other's."""
        found = {}
        for case in cases:
            ours, theirs = self.measure(setting, case), self.measure(reference, case)
            if ours and theirs and FAILED not in (ours.status, theirs.status):
                found[case] = log_dbin_ratio(ours.padded_dbin, theirs.padded_dbin)
        return found

    def score(self, setting: Setting, cases: Sequence[Case]) -> float:
        """The mean log ratio to the default. A case that is missing counts as a tie."""
        return sum(self.log_ratios(setting, DEFAULT, cases).values()) / max(len(cases), 1)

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

    def _evaluate(self, stage: Stage, settings: Sequence[Setting], case: Case) -> Flow[None]:
        yield [self._runner.request(stage, Run(case, DEFAULT, self._config.max_work))]
        yield [self._runner.request(stage, self._run(setting, case)) for setting in settings]

    def _run(self, setting: Setting, case: Case) -> Run:
        config, baseline = self._config, self.baseline(case)
        if setting == DEFAULT or baseline is None:
            return Run(case, setting, config.max_work)
        return Run(case, setting, min(max(round(config.work_factor * baseline.work), LEAST_WORK), config.max_work))
