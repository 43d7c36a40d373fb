"""What is run: a setting on a case, with a seed that belongs to one stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from diversitree.settings import Settings
from tuning.instances import Instance

RUNS_PER_SCORE = 10
"""Unless told otherwise, cases get enough seeds for about this many runs per setting."""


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
    rule: str = "diversitree"
    ceiling: int = 0
    """If not 0, it is stopped after this many ticks."""


class Seeds(IntEnum):
    """Where each stage's solver seeds start. No two stages, and no two values of `--seed`, share one."""

    TUNING = 0
    SELECTION = 1000
    VALIDATION = 2000
    COMPARISON = 3000
    CONFIRMATION = 4000

    def take(self, seed: int, count: int) -> range:
        """The first `count` solver seeds of this stage."""
        return range(10_000 * seed + self, 10_000 * seed + self + count)

    def holds(self, solver_seed: int) -> bool:
        """Whether it is one of this stage's."""
        return self <= solver_seed % 10_000 < self + 1000


def seed_count(cases: int, least: int = 1) -> int:
    """As many seeds as a steady score over this many cases needs."""
    return max(min(math.ceil(RUNS_PER_SCORE / max(cases, 1)), 8), least)


def on_seeds(cases: Sequence[Case], stage: Seeds, seed: int, count: int | None) -> list[Case]:
    """Every case on the stage's first seed, then every case on its second, up to `count` or to `seed_count`."""
    return [replace(case, seed=one) for one in stage.take(seed, count or seed_count(len(cases))) for case in cases]
