"""The default's runs on the training models. They tell which are of use and how long a solve takes, and teach."""

from __future__ import annotations

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, product, zip_longest
from statistics import fmean

from diversitree.presets import Memory, ModelClass
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import MOST_SEEDS, Case, Seeds, on_seeds, seed_count
from tuning.runs.events import Flow, any_of
from tuning.runs.records import CUT, FAILED
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.memory import MOST_BYTES, is_family
from tuning.studies.scores import REFERENCE, Scores

SHARE, FEWEST = 0.15, 4
"""Of a time budget, this share goes to baselines, or what the fewest take."""
STRAGGLERS = 0.07
"""Trials do not wait for this share of the baselines, unless they need their lessons."""
PILOTS, FEWEST_SOLVES, USUAL_SOLVES, LEAST_LIMIT = 2, 12, 150, 3.0
"""If a job has no time for 12 solves like its first two, each gets the time limit that leaves time for 150."""


@dataclass(frozen=True, eq=False)
class TunedClass:
    """Training models that share their studies."""

    name: str
    members: list[Instance]
    cases: list[Case]
    """Those that tell settings apart, on one seed."""
    memory: Memory | None = None
    """If they are a family."""

    def described(self, preset: str) -> ModelClass:
        """Its entry in the presets file."""
        structure = None if self.members[0].label else self.name
        members = {member.name: member.features for member in self.members}
        return ModelClass(name=self.name, preset=preset, structure=structure, members=members)


class Baseline:
    """Classes take turns, and models come in a seeded order, so that a time budget leaves a fair sample.

    New models come first.
    """

    def __init__(self, instances: list[Instance], runner: Runner, scores: Scores, config: TuningConfig) -> None:
        self.shortfall = ""
        """Says so if the time budget is too small."""
        self._runner, self._scores, self._config = runner, scores, config
        self._members: dict[str, list[Instance]] = defaultdict(list)
        for instance in instances:
            if instance.split == "train":
                self._members[instance.class_name].append(instance)
        self._families = {name for name, own in self._members.items() if is_family(own) and not config.on_papers_space}

        def turn(instance: Instance) -> tuple[bool, int]:
            return not instance.is_new, zlib.crc32(f"{config.seed} {instance.problem.digest}".encode())

        ordered = (sorted(members, key=turn) for members in self._members.values())
        self._order = list(filter(None, chain(*zip_longest(*ordered))))

    def cases(self, instances: list[Instance]) -> list[Case]:
        """Each with every gap and pool, on the first seed."""
        config = self._config
        axes = (instances, config.gap, dict.fromkeys(config.pool or [0]), Seeds.TUNING.take(config.seed, 1))
        return [Case(*point) for point in product(*axes)]

    def run(self, job: Stage) -> Flow[list[TunedClass]]:
        """The classes, less the models that cannot be solved."""
        runner, stage, seconds = self._runner, job.first(0.5, "baseline"), job.remaining
        longest = seconds * min(runner.actors, PILOTS) / FEWEST_SOLVES
        earlier = [key.time_limit for key in runner.log.current() if key.time_limit]
        runner.time_limit = self._config.limit or min(earlier, default=0.0)
        if not runner.time_limit and seconds < math.inf:
            pilots = self.cases(self._order[: max(PILOTS, runner.actors)])
            started = [runner.scheduler.start(self._solve(stage, case, longest)) for case in pilots]
            while (running := [own for own in started if not own.done]) and not any(map(self._scores.usual, pilots)):
                yield [any_of(running)]
            self._fit_time_limit(pilots, seconds)
        flows = self._flows(stage, longest, SHARE * seconds * runner.actors)
        stragglers = STRAGGLERS if self._config.open_ended and not self._families else 0.0
        yield [runner.scheduler.start_series(stage, flows, stragglers)]
        classes = (self._tuned(name, members) for name, members in sorted(self._members.items()))
        return [tuned for tuned in classes if tuned.members]

    def _flows(self, stage: Stage, longest: float, seconds: float) -> Iterator[Flow[None]]:
        """Every case on the first seed; then on further seeds, if its class is small or actors are idle."""
        config = self._config
        cases = self.cases(self._order)
        spare = min(self._runner.actors // max(len(cases), 1), MOST_SEEDS)
        seeds = {name: config.seeds or seed_count(len(self.cases(own)), spare) for name, own in self._members.items()}
        started: list[Case] = []
        for case in on_seeds(cases, Seeds.TUNING, config.seed, max(seeds.values(), default=1)):
            if case.seed - cases[0].seed >= seeds[case.instance.class_name]:
                continue
            recorded = self._scores.default_run(case) is not None
            if recorded or len(started) < FEWEST or not self._exceeds(started, seconds):
                started.append(case)
                yield self._solve(stage, case, longest)

    def _exceeds(self, started: list[Case], seconds: float) -> bool:
        """Whether these baselines will take longer. Those of an earlier job count too, so a rerun adds none."""
        known = list(filter(None, map(self._scores.usual_seconds, started))) if seconds < math.inf else []
        references = {case.instance for case in started if case.instance.best_known is None}
        return (
            bool(known)
            and fmean(known) * len(started) + REFERENCE * self._runner.time_limit * len(references) > seconds
        )

    def _solve(self, stage: Stage, case: Case, longest: float) -> Flow[None]:
        instance = case.instance
        if instance.name not in self._runner.skipped:
            longest = math.inf if self._runner.time_limit else longest
            yield from self._scores.run_default(stage, case, longest, teaches=instance.class_name in self._families)

    def _fit_time_limit(self, pilots: list[Case], seconds: float) -> None:
        """If none of these solves has ended, and one was cut, give all a time limit."""
        runner, budget = self._runner, self._config.seconds or 0.0
        cut = any(found and found.status == CUT for found in map(self._scores.default_run, pilots))
        if not cut or any(map(self._scores.usual, pilots)):
            return
        limit = min(seconds * runner.actors / USUAL_SOLVES, seconds / FEWEST_SOLVES / 2)
        runner.time_limit = max(float(f"{limit:.2g}"), LEAST_LIMIT)
        enough = max(3 * budget, LEAST_LIMIT * USUAL_SOLVES / runner.actors)
        self.shortfall = (
            f"a time budget of {budget:g} s is too small to tune whole solves, which needs {enough:.0f} s or more. "
            f"So the job seeks the most DBin within --time-limit {runner.time_limit:g}"
        )
        runner.display.warn(f"for these models, {self.shortfall}")
        for case in pilots:
            runner.skipped.pop(case.instance.name, None)

    def _has_failed(self, instance: Instance) -> bool:
        found = self._scores.default_run(self.cases([instance])[0])
        if found and found.status == FAILED and not self._scores.usual(self.cases([instance])[0]):
            self._runner.skip(instance.name, found.fault())
        return instance.name in self._runner.skipped and instance not in self._runner.optima

    def _tuned(self, name: str, members: list[Instance]) -> TunedClass:
        runner, cases = self._runner, list[Case]()
        members = [member for member in members if not self._has_failed(member)]
        for member in members:
            causes = {case: self._scores.tells_nothing(case) for case in self.cases([member])}
            useful = [case for case, cause in causes.items() if not cause and self._scores.usual(case)]
            if not useful and (cause := next(filter(None, causes.values()), "")):
                runner.skip(member.name, cause)
            cases += useful
        cases.sort(key=lambda case: self._order.index(case.instance))
        if name not in self._families:
            return TunedClass(name, members, cases)
        return TunedClass(name, members, cases, self._scores.memories.learn(members, MOST_BYTES / len(self._families)))
