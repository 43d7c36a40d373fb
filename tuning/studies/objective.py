"""What settings score: their DBin and their work over the default's, on the same instance and seed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import Case, Run, Seeds
from tuning.runs.events import Event, Flow
from tuning.runs.records import FAILED, Measure
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.goals import goal_of
from tuning.studies.knobs import DEFAULT
from tuning.studies.statistics import Sample, log_cost_ratio, log_dbin_ratio

LEAST_CEILING = 300


def by_model(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of other models like these."""
    return [(case.instance, value) for case, value in log_ratios.items()]


def by_seed(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of these models only. Runs that differ only in gap or pool share their luck."""
    return [((case.instance, case.seed), value) for case, value in log_ratios.items()]


class Objective:
    """The default runs first on every case. In a trial, the work that it took sets a ceiling for the others."""

    def __init__(self, runner: Runner, config: TuningConfig) -> None:
        self.goal = goal_of(config)
        self._runner, self._config = runner, config

    def baseline(self, case: Case) -> Measure | None:
        """The default's measure, once it has run."""
        return self._runner.known(Run(case, DEFAULT))

    def measure(self, settings: Settings, case: Case) -> Measure | None:
        """Their measure, once they have run."""
        return self._runner.known(self._run(settings, case)) if self.baseline(case) else None

    def evaluate(self, stage: Stage, settings: Sequence[Settings], cases: Iterable[Case]) -> list[Event]:
        """Start running the default, then these settings: an event for each case."""
        return [self._runner.scheduler.start(self._evaluate(stage, settings, case)) for case in cases]

    def log_ratios(
        self, settings: Settings, reference: Settings, cases: Iterable[Case], of: str = "dbin"
    ) -> dict[Case, float]:
        """For each case that both have run on, the one's padded `dbin`, or `work`, over the other's."""
        found = {}
        for case in cases:
            ours, theirs = self.measure(settings, case), self.measure(reference, case)
            if not ours or not theirs or FAILED in (ours.status, theirs.status):
                continue
            if of == "work":
                found[case] = log_cost_ratio(ours.ticks, theirs.ticks, resolution=1)
            else:
                found[case] = log_dbin_ratio(ours.padded_dbin, theirs.padded_dbin)
        return found

    def means(self, settings: Settings, cases: Sequence[Case]) -> tuple[float, float]:
        """The mean log ratios of DBin and of work to the default's, over the cases that both have run on."""
        dbin, work = (self.log_ratios(settings, DEFAULT, cases, of).values() for of in ("dbin", "work"))
        return math.fsum(dbin) / max(len(dbin), 1), math.fsum(work) / max(len(work), 1)

    def score(self, settings: Settings, cases: Sequence[Case]) -> float:
        """By the goal."""
        return self.goal.score(*self.means(settings, cases))

    def tells_nothing(self, case: Case) -> str | None:
        """Why no setting could be told from another on this case, if that is so."""
        baseline = self.baseline(case)
        if baseline is None:
            return "the time budget ended before its first run"
        if baseline.status == FAILED:
            return f"a run failed: {baseline.error}"
        if baseline.status == "exhausted" and not baseline.pool_size:
            return "no solution is near its cached optimum: delete the optima folders in the output and in the cache"
        if baseline.status == "exhausted":
            return (
                f"all its {baseline.pool_size} near-optimal solutions fit in the pool, so every setting finds the same"
            )
        if baseline.solutions < 2:
            return f"fewer than two solutions were found within {'the budget' if self._config.budget else 'max_work'}"
        return None

    def _evaluate(self, stage: Stage, settings: Sequence[Settings], case: Case) -> Flow[None]:
        yield [self._runner.request(stage, Run(case, DEFAULT))]
        yield [self._runner.request(stage, self._run(one, case)) for one in settings]

    def _run(self, settings: Settings, case: Case) -> Run:
        baseline = self.baseline(case)
        if settings == DEFAULT or baseline is None or not Seeds.TUNING.holds(case.seed):
            return Run(case, settings)
        ceiling = round(self._config.work_factor * self.goal.usual_work * baseline.ticks)
        return Run(case, settings, ceiling=max(ceiling, LEAST_CEILING))
