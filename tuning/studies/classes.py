"""Screening: a first run of the default on everything, which sorts the useful cases into classes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from diversitree.presets import ModelClass
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.runner import Runner
from tuning.runs.scheduler import Case
from tuning.studies.objective import Objective, Seeds, reseeded

RUNS_PER_SCORE = 10
"""Unless told otherwise, a class gets enough seeds for about this many runs per setting."""


@dataclass(frozen=True, eq=False)
class TunedClass:
    """Training models that share a study."""

    name: str
    members: list[Instance]
    cases: list[Case]
    """Those that tell settings apart, on one seed, cheapest first."""

    def described(self, preset: str) -> ModelClass:
        """Its entry in the presets file."""
        structure = None if self.members[0].label else self.name
        members = {member.name: member.features for member in self.members}
        return ModelClass(name=self.name, preset=preset, structure=structure, members=members)


def on_seeds(cases: list[Case], stage: Seeds, seed: int, count: int | None, least: int = 1) -> list[Case]:
    """`cases` on `count` of a stage's seeds, or on as many as a steady score needs."""
    count = count or max(min(math.ceil(RUNS_PER_SCORE / max(len(cases), 1)), 8), least)
    return reseeded(cases, stage.take(seed, count))


def screen(
    runner: Runner, objective: Objective, config: TuningConfig, end_by: float
) -> tuple[list[TunedClass], list[Case]]:
    """The classes, and the useful cases of the held-out models."""
    first = Seeds.TUNING.take(config.seed, 1)[0]
    cases = {
        instance: [Case(instance, gap, pool, first) for gap in config.gap for pool in dict.fromkeys(config.pool)]
        for instance in runner.instances
    }
    runner.drive("baseline", [objective.evaluate([], [case]) for own in cases.values() for case in own], end_by)
    useful = []
    for instance, own in cases.items():
        causes = [objective.tells_nothing(case) for case in own]
        useful += [case for case, cause in zip(own, causes, strict=True) if cause is None]
        if all(causes):
            runner.skip(instance.name, str(causes[0]))
    useful.sort(key=lambda case: getattr(objective.baseline(case), "work", 0))
    members = defaultdict(list)
    for instance in runner.instances:
        if instance.split == "train":
            members[instance.class_name].append(instance)
    classes = [
        TunedClass(name, own, [case for case in useful if case.instance in own])
        for name, own in sorted(members.items())
    ]
    return classes, [case for case in useful if case.instance.split == "test"]
