"""The stages of a job. They overlap; a stage only says how urgent a run is, and by when it must be over."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from time import monotonic

SHUTDOWN_SECONDS = 6.0
"""Of a time budget, these are kept for stopping Ray and writing the report."""


class Need(IntEnum):
    """When a run is needed. Unless that is now, it gets only an actor that would be idle."""

    NOW = 0
    LATER = 1
    PERHAPS = 2


@dataclass(frozen=True)
class Stage:
    """What a run is asked for."""

    name: str
    rank: int = 0
    """The lower goes first."""
    end_by: float = math.inf
    need: Need = Need.NOW

    @property
    def over(self) -> bool:
        """Whether its share of the time budget has ended."""
        return self.remaining <= 0

    @property
    def remaining(self) -> float:
        """The seconds left of that share; infinite with no time budget."""
        return max(self.end_by - monotonic(), 0.0)

    def ahead(self, need: Need) -> Stage:
        """The same stage, for runs that are made before their turn."""
        return replace(self, need=need)


class Stages:
    """Each with the share of a time budget, counted from now, by which it must be over."""

    def __init__(self, budget: float | None = None) -> None:
        start, seconds = monotonic(), max(budget - SHUTDOWN_SECONDS, budget / 2) if budget else math.inf
        self.pilot = Stage("pilot", -1, start + 0.3 * seconds)
        self.optima = Stage("optima", 0, start + 0.35 * seconds)
        self.retry = Stage("retry", 1, start + 0.45 * seconds)
        self.baseline = Stage("baseline", 1, start + 0.45 * seconds)
        self.trials = Stage("trials", 2, start + 0.58 * seconds)
        self.finalists = Stage("finalists", 3, start + 0.75 * seconds)
        self.rematch = Stage("finalists", 4, start + 0.72 * seconds)
        self.groups = Stage("groups", 5, start + 0.78 * seconds)
        self.validation = Stage("validation", 6, start + 0.93 * seconds)
        self.more_seeds = Stage("validation", 7, start + 0.85 * seconds)
        self.confirmation = Stage("confirmation", 8, start + seconds)
