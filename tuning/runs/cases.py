"""What is run: settings on a case, with a seed that belongs to one stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum

from diversitree.presets import Memory
from diversitree.settings import Settings
from tuning.instances import Instance

DEFAULT = Settings()
RUNS_PER_SCORE = 10
"""Unless told otherwise, cases get enough seeds for about this many runs per setting."""
MOST_SEEDS = 24
"""More than these tell nothing new, however much time there is."""


class Part(StrEnum):
    """How much of a solve is run."""

    PROOF = "proof"
    SEARCH = "search"
    """From the optimum that the default's proof gave, as in the paper."""
    WHOLE = "whole"


@dataclass(frozen=True)
class Case:
    """What a setting is tried on."""

    instance: Instance
    gap: float
    pool: int
    """0 leaves it to the settings."""
    seed: int


@dataclass(frozen=True)
class Run:
    """Settings on a case."""

    case: Case
    settings: Settings
    part: Part = Part.WHOLE
    rule: str = "diversitree"
    memory: Memory | None = None
    memory_name: str = ""
    """What the memory is recorded as."""
    effort: str = ""
    """In place of the job's."""
    stretch: float = 1.0
    """A factor on the time limit."""


class Seeds(IntEnum):
    """Where each stage's solver seeds start. No two stages, and no two values of `--seed`, share one."""

    TUNING = 0
    SELECTION = 1000
    VALIDATION = 2000
    COMPARISON = 3000

    def take(self, seed: int, count: int) -> range:
        """The first `count` solver seeds of this stage."""
        return range(10_000 * seed + self, 10_000 * seed + self + count)


def seed_count(cases: int, least: int = 1) -> int:
    """As many seeds as a steady score over this many cases needs."""
    return max(min(math.ceil(RUNS_PER_SCORE / max(cases, 1)), 8), least)


def on_seeds(cases: Sequence[Case], stage: Seeds, seed: int, count: int) -> list[Case]:
    """Every case on the stage's first seed, then every case on its second, and so on."""
    return [replace(case, seed=one) for one in stage.take(seed, count) for case in cases]
