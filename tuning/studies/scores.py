"""What settings score: their DBin and their CPU time over the default's on the same models."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import DEFAULT, Case, Part, Run
from tuning.runs.events import Event, Flow
from tuning.runs.records import CUT, FAILED, Measure, from_text
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.goals import Goal, Ratio
from tuning.studies.memory import Memories

SET_WORKS = np.array([*(float(f"{2 ** (step / 2):.2g}") for step in range(41)), DEFAULT.set_work])
"""A run of a family is scored as if it had had each of these for its `set_work`. The last is no limit."""
REFERENCE = 4.0
"""A model that is not done within its time limit gets one run of this many, to tell where its optimum lies."""
EMPTY = 0.2
"""A run with a near-optimal incumbent, and nothing else to show, counts as this share of the default's set."""
FARTHEST = 50.0
"""One with no solution counts as if its incumbent were this many gaps off."""
MOST_RATIO = 20.0
UNFINISHED = 1.3
"""A run that was cut counts as this much longer, and as no faster than the default's."""
LEAST_SECONDS = 0.5
"""No run is cut sooner."""


class Outcome(NamedTuple):
    """Of a solve, from the file on."""

    dbin: float
    seconds: float


class Usual(NamedTuple):
    """The default's means on a case."""

    merit: float
    seconds: float
    scale: float
    """The DBin of its sets, near-optimal or not."""


class Scored(NamedTuple):
    """Settings, with the `set_work` that scores best."""

    settings: Settings
    ratio: Ratio
    score: float


class Scores:
    """Settings are run with no limit on `set_work`, and the run's trace tells what any limit would have given."""

    def __init__(self, runner: Runner, config: TuningConfig) -> None:
        self.memories = Memories(runner.lessons)
        self._runner = runner
        self._config = config
        self._baselines: dict[Case, list[Case]] = defaultdict(list)
        """For each case on seed 0, the same on the seeds that the default was asked to run on."""
        self._first_runs: dict[Instance, Case] = {}
        self._usual: dict[Case, tuple[object, Usual]] = {}

    @property
    def part(self) -> Part:
        """How much of a solve is run."""
        return Part.SEARCH if self._config.on_papers_space and not self._runner.time_limit else Part.WHOLE

    def run_default(
        self, stage: Stage, case: Case, longest: float = math.inf, *, as_baseline: bool = True, teaches: bool = False
    ) -> Flow[None]:
        """It is cut after these seconds. Scores are relative to the runs `as_baseline`."""
        runner = self._runner
        first = replace(case, seed=0)
        if self.part is Part.SEARCH and not (yield from runner.find_optimum(stage, case.instance, longest)):
            return
        if as_baseline and case not in self._baselines[first]:
            self._baselines[first].append(case)
        is_first = self._first_runs.setdefault(case.instance, case) == case
        run = self.run_of(DEFAULT, case)
        yield [runner.request(stage, run, longest, teaches=teaches and is_first)]
        self._usual.pop(first, None)
        if is_first and case.instance.best_known is None and self.meets_limit(case):
            yield [runner.request(stage, replace(run, stretch=REFERENCE), teaches=teaches)]

    def default_run(self, case: Case) -> Measure | None:
        """If it is known."""
        return self._runner.known(self.run_of(DEFAULT, case))

    def meets_limit(self, case: Case) -> bool:
        """Whether the default's run went on for about all of the time limit."""
        found = self.default_run(case)
        return found is not None and not found.fault() and found.seconds > 0.8 * self._runner.time_limit > 0

    def tells_nothing(self, case: Case) -> str:
        """Why the default's run says that no setting could be told from another on this case, if it does."""
        found = self.default_run(case)
        if found is None:
            return ""
        if found.fault():
            needs_time = found.status == CUT and self._config.seconds is not None
            return found.fault() + ": give a larger --time-budget, or a --time-limit" * needs_time
        if found.status == "exhausted" and not found.pool_size:
            return "no solution is near its cached optimum: delete the optima folders in the output and in the cache"
        if found.status == "exhausted" and (self._config.goal == "diversity" or found.solutions < 2):
            return f"all its {found.pool_size} near-optimal solutions fit in the pool, so every setting finds the same"
        return "fewer than two solutions were found" * (found.solutions < 2 and not self._runner.time_limit)

    def usual(self, case: Case) -> Usual | None:
        """None if no baseline has ended."""
        first = replace(case, seed=0)
        basis = (self._runner.time_limit, str(self._best(case.instance)))
        if first not in self._usual or self._usual[first][0] != basis:
            ended = [found for found in map(self.default_run, self._baselines[first]) if found and not found.fault()]
            if not ended:
                return None
            scale = fmean(found.padded_dbin for found in ended) or 1e-3
            merit = fmean(self._merit(case, found, scale) for found in ended)
            seconds = case.instance.reading_seconds + fmean(found.cpu_seconds for found in ended)
            self._usual[first] = (basis, Usual(merit, max(seconds, 1e-3), scale))
        return self._usual[first][1]

    def usual_seconds(self, case: Case) -> float:
        """0 if that is not known."""
        usual = self.usual(case)
        return usual.seconds if usual else 0.0

    def run_of(self, settings: Settings, case: Case, effort: str = "") -> Run:
        """Just as they are, and with the model's memory if they use it."""
        memory, name = self.memories.of(case.instance, settings)
        return Run(case, settings, self.part, memory=memory, memory_name=name, effort=effort)

    def request(self, stage: Stage, settings: Settings, case: Case, most: float = math.inf, effort: str = "") -> Event:
        """Unless it has a time limit, the run is cut at `most` times the default's time."""
        seconds = math.inf if self._runner.time_limit else max(most * self.usual_seconds(case), LEAST_SECONDS)
        return self._runner.request(stage, self.run_of(_unlimited(settings), case, effort), seconds)

    def known(self, settings: Settings, case: Case, effort: str = "") -> Measure | None:
        """The run that `request` asks for."""
        return self._runner.known(self.run_of(_unlimited(settings), case, effort))

    def ran(self, rivals: Sequence[Settings], cases: Sequence[Case]) -> list[Case]:
        """The cases on which all of these have run."""
        return [case for case in cases if all(self.known(settings, case) for settings in rivals)]

    def fault(self, instance: Instance, found: Measure | None) -> str:
        """Why the settings of this run must not be used, if it shows that."""
        if found is None or found.status == FAILED:
            return f"a run on {instance.name} failed: {found.error}" if found else ""
        known = self._runner.best(instance)
        best, bound = map(instance.model.scale.cost, (known, found.bound))
        if bound - best > 1e-5 * max(abs(best), 1):
            return f"its bound of {found.bound:.10g} on {instance.name} is beaten by {known:.10g}"
        return ""

    def outcome(self, case: Case, found: Measure) -> Outcome:
        """Under a time limit, only members count that are within the gap of the best solution known."""
        seconds = UNFINISHED * max(found.seconds, found.cpu_seconds) if found.status == CUT else found.cpu_seconds
        dbin = found.padded_dbin
        if self._runner.time_limit:
            dbin = max((own for cost, own in from_text(found.ladder) if self._gaps_off(case, cost) <= 1), default=0.0)
        return Outcome(dbin, max(case.instance.reading_seconds + seconds, 1e-3))

    def curve(self, settings: Settings, cases: Sequence[Case], goal: Goal, effort: str = "") -> list[Scored]:
        """For each `set_work`, the means over the cases on which they have run. Empty if they are at fault."""
        ratios = []
        for case in cases:
            found = self.known(settings, case, effort)
            if self.fault(case.instance, found):
                return []
            if found and (usual := self.usual(case)):
                ratios.append(self._log_ratios(case, found, usual))
        if not ratios:
            return []
        means = np.mean(np.broadcast_arrays(*ratios), axis=0)
        works = SET_WORKS[-len(means) :].tolist()
        # Of limits that give the same, the highest stands for all.
        distinct = {Ratio(*mean): work for mean, work in zip(means.tolist(), works, strict=True)}
        return [Scored(replace(settings, set_work=work), ratio, goal.score(ratio)) for ratio, work in distinct.items()]

    def best(self, settings: Settings, cases: Sequence[Case], goal: Goal) -> Scored | None:
        """The best point of the `curve` that keeps the goal's limit, if any does."""
        curve = self.curve(settings, cases, goal)
        return max(curve, key=lambda point: (not goal.breach(point.ratio), point.score), default=None)

    def _log_ratios(self, case: Case, found: Measure, usual: Usual) -> np.ndarray:
        """A row for each of `SET_WORKS`; outside a family, where one limit would not suit all, for the last alone."""
        merit = self._merit(case, found, usual.scale)
        seconds = self.outcome(case, found).seconds
        points = np.array([[merit, max(seconds, usual.seconds) if found.status == CUT else seconds]])
        if found.trace and self.memories.covers(case.instance):
            works, times, dbins = np.array(from_text(found.trace)).T
            sooner = works[-1] > SET_WORKS
            reached = dbins[np.maximum(np.searchsorted(works, SET_WORKS[sooner], side="right") - 1, 0)]
            points = points.repeat(len(SET_WORKS), axis=0)
            points[sooner, 0] = merit * reached / dbins[-1]
            points[sooner, 1] = case.instance.reading_seconds + np.interp(SET_WORKS[sooner], works, times)
        points /= (usual.merit, usual.seconds)
        points[:, 0] = np.clip(points[:, 0], 1 / MOST_RATIO, MOST_RATIO)
        return np.log(np.maximum(points, 1e-6))

    def _merit(self, case: Case, found: Measure, scale: float) -> float:
        """Its DBin. With no near-optimal set yet, it is the more the nearer its incumbent is."""
        off = FARTHEST if math.isnan(found.objective) else min(self._gaps_off(case, found.objective), FARTHEST)
        return max(self.outcome(case, found).dbin, EMPTY * scale / (1 + off) ** (1 / 3))

    def _gaps_off(self, case: Case, objective: float) -> float:
        best = self._best(case.instance)
        worse = case.instance.problem.sign * (objective - best)
        return max(worse, 0.0) / ((case.gap + 1e-8) * abs(best) + 1e-9)

    def _best(self, instance: Instance) -> float:
        better = np.fmax if instance.problem.maximize else np.fmin
        reached = self._runner.best(instance)
        return reached if instance.best_known is None else float(better(reached, instance.best_known))


def _unlimited(settings: Settings) -> Settings:
    return settings if settings.set_work == DEFAULT.set_work else replace(settings, set_work=DEFAULT.set_work)
