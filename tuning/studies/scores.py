"""What settings score: their DBin and their CPU time over the default's on the same models."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from diversitree.settings import PATIENCES, Settings
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import DEFAULT, Case, Part, Run, bearing_on
from tuning.runs.events import Event, Flow
from tuning.runs.records import CUT, FAILED, Measure, from_text
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.goals import Curve, Ratio
from tuning.studies.hints import Hints

LEAST_DBIN = 0.2
"""A run with nothing to show counts as this share of the default's set: a heavy loss, but not an infinite one."""
UNFINISHED = 1.3
"""A run that was cut counts as this much longer."""
LEAST_SECONDS = 0.5
"""No run is cut sooner."""
Parts = tuple[Part, ...]


class Outcome(NamedTuple):
    """Of a solve, or of a part."""

    dbin: float
    seconds: float


class Usual(NamedTuple):
    """The default's means on a case."""

    dbin: float
    floor: float
    seconds: dict[Part, float]


class Scores:
    """Without a time limit the proof and the search are run apart, and their times add up."""

    def __init__(self, runner: Runner, config: TuningConfig) -> None:
        self.hints = Hints(runner.optima)
        self._runner, self._config = runner, config
        self._baselines: dict[Case, list[Case]] = defaultdict(list)
        """For each case on seed 0, the same on the seeds that the default was asked to run on."""
        self._usual: dict[tuple[Case, float, float], Usual] = {}

    @property
    def parts(self) -> Parts:
        """Those that a solve is run in."""
        if self._runner.time_limit:
            return (Part.WHOLE,)
        return (Part.SEARCH,) if self._config.on_papers_space else (Part.PROOF, Part.SEARCH)

    @property
    def reads_stops(self) -> bool:
        """Whether one run tells what any lower patience would have given."""
        return len(self.parts) == 2 and self._config.effort == "normal"

    def run_default(self, stage: Stage, case: Case, longest: float) -> Flow[None]:
        """A baseline, which is cut after these seconds."""
        runner, first = self._runner, replace(case, seed=0)
        self._baselines[first] += [case] * (case not in self._baselines[first])
        if (yield from runner.find_optimum(stage, case.instance, longest)):
            for part in self.parts:
                spent = self.default_runs(case)
                if not any(map(Measure.fault, spent)):
                    left = longest - sum(found.seconds for found in spent)
                    yield [runner.request(stage, Run(case, DEFAULT, part), max(left, LEAST_SECONDS))]
        self._usual = {key: usual for key, usual in self._usual.items() if key[0] != first}

    def default_runs(self, case: Case) -> list[Measure]:
        """Of the parts, as far as they are known."""
        return [found for part in self.parts if (found := self._runner.known(Run(case, DEFAULT, part)))]

    def tells_nothing(self, case: Case) -> str:
        """Why the default's run says that no setting could be told from another on this case, if it does."""
        runs = self.default_runs(case)
        fault = next(filter(None, map(Measure.fault, runs)), "")
        return fault or (self.why_no_choice(runs[-1]) if len(runs) == len(self.parts) else "")

    def why_no_choice(self, found: Measure) -> str:
        """The same, from a finished search."""
        if found.status == "exhausted" and not found.pool_size:
            return "no solution is near its cached optimum: delete the optima folders in the output and in the cache"
        if found.status == "exhausted":
            return f"all its {found.pool_size} near-optimal solutions fit in the pool, so every setting finds the same"
        return "fewer than two solutions were found" * (found.solutions < 2 and not self._runner.time_limit)

    def usual(self, case: Case) -> Usual | None:
        """None if no baseline has ended."""
        runner, first = self._runner, replace(case, seed=0)
        if (key := (first, runner.time_limit, runner.best(case.instance))) not in self._usual:
            ran = [(own, self.default_runs(own)) for own in self._baselines[first]]
            ended = [(own, runs) for own, runs in ran if sum(not run.fault() for run in runs) == len(self.parts)]
            if not ended:
                return None
            floor = max(LEAST_DBIN * fmean(runs[-1].padded_dbin for _, runs in ended), 1e-6)
            dbin = max(fmean(self._dbin(own, runs[-1]) for own, runs in ended), floor)
            seconds = {part: fmean(runs[at].cpu_seconds for _, runs in ended) for at, part in enumerate(self.parts)}
            self._usual[key] = Usual(dbin, floor, seconds)
        return self._usual[key]

    def usual_seconds(self, case: Case, parts: Parts | None = None) -> float:
        """From the file on; 0 if that is not known."""
        usual = self.usual(case)
        return case.instance.reading_seconds + sum(usual.seconds[x] for x in parts or self.parts) if usual else 0.0

    def request(
        self, stage: Stage, settings: Settings, case: Case, parts: Parts | None = None, most: float = math.inf
    ) -> list[Event]:
        """Run them. Unless it has a time limit, each part is cut at `most` times the default's time."""
        events = []
        for part in parts or self.parts:
            seconds = math.inf if part is Part.WHOLE else max(most * self.usual_seconds(case, (part,)), LEAST_SECONDS)
            events.append(self._runner.request(stage, self.run_of(settings, case, part), seconds))
        return events

    def run_of(self, settings: Settings, case: Case, part: Part) -> Run:
        """Where a solve has two parts, one that the settings leave alone is not run again."""
        baselines = self._baselines.get(replace(case, seed=0), [])
        if baselines and len(self.parts) == 2 and part is not Part.WHOLE and bearing_on(part, settings) == DEFAULT:
            case = case if case in baselines and self._runner.known(Run(case, DEFAULT, part)) else baselines[0]
        return Run(case, settings, part, hint=self.hints.of(case.instance))

    def fault(self, settings: Settings, cases: Sequence[Case], parts: Parts | None = None) -> str:
        """Why these settings must not be used, if a run on these cases shows that."""
        for case in cases:
            for part in parts or self.parts:
                found = self._runner.known(self.run_of(settings, case, part))
                if found and found.status == FAILED:
                    return f"a run on {case.instance.name} failed: {found.error}"
                if found and part is not Part.SEARCH and self._is_refuted(case.instance, found.bound):
                    known = self._runner.best(case.instance)
                    return f"its bound of {found.bound:.10g} on {case.instance.name} is beaten by {known:.10g}"
        return ""

    def outcomes(self, settings: Settings, case: Case, parts: Parts) -> dict[float, Outcome]:
        """From the file on, by patience; empty until all the parts have run."""
        runs = [self._runner.known(self.run_of(settings, case, part)) for part in parts]
        ended = [found for found in runs if found and found.status != FAILED]
        if len(ended) < len(parts):
            return {}
        *before, last = ended
        start = case.instance.reading_seconds + sum(map(_seconds, before))
        end = Outcome(self._dbin(case, last), start + _seconds(last))
        if parts == (Part.PROOF,) or not self.reads_stops:
            return {settings.patience: end}
        stops = {patience: Outcome(dbin, start + seconds) for patience, seconds, dbin in from_text(last.stops)}
        return {own: stops.get(own, end) for own in PATIENCES if own < settings.patience} | {settings.patience: end}

    def curve(self, settings: Settings, cases: Sequence[Case], parts: Parts | None = None) -> Curve:
        """The means over the cases on which they have run; empty if there are none, or the settings are at fault."""
        parts, ratios = parts or self.parts, defaultdict(list)
        for case in [] if self.fault(settings, cases, parts) else cases:
            if usual := self.usual(case):
                seconds = self.usual_seconds(case, parts)
                for patience, own in self.outcomes(settings, case, parts).items():
                    dbin = 1.0 if parts == (Part.PROOF,) else max(own.dbin, usual.floor) / usual.dbin
                    ratios[patience].append((math.log(dbin), math.log(own.seconds / seconds)))
        return {patience: Ratio(*map(fmean, zip(*own, strict=True))) for patience, own in ratios.items()}

    def ran(self, settings: Sequence[Settings], cases: Sequence[Case]) -> list[Case]:
        """The cases on which all of these have run, or been found at fault."""
        runs = lambda case: (self.run_of(own, case, part) for own in settings for part in self.parts)  # noqa: E731
        return [case for case in cases if all(map(self._runner.known, runs(case)))]

    def _dbin(self, case: Case, found: Measure) -> float:
        """Under a time limit, that of the members within the gap of the best solution that any run has found."""
        if not self._runner.time_limit:
            return found.padded_dbin
        best, sign = self._runner.best(case.instance), case.instance.problem.sign
        width = (case.gap + 1e-9) * abs(best) + 1e-9
        return max(
            (dbin for objective, dbin in from_text(found.ladder) if sign * (objective - best) <= width), default=0
        )

    def _is_refuted(self, instance: Instance, bound: float) -> bool:
        best, bound = map(instance.model.scale.cost, (self._runner.best(instance), bound))
        return bound - best > 1e-5 * max(abs(best), 1)


def _seconds(found: Measure) -> float:
    return UNFINISHED * max(found.seconds, found.cpu_seconds) if found.status == CUT else found.cpu_seconds
