"""What one stage of a search hands to the next: plain values and arrays, safe to send to another process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from diversitree.answer import Status
from diversitree.diversity.certificate import Certificate
from diversitree.diversity.metrics import dbin
from diversitree.diversity.selection import Selection
from diversitree.model.problem import Problem
from diversitree.model.scaling import Scale
from diversitree.model.space import Space
from diversitree.model.window import Optimum
from diversitree.presets import Choice


@dataclass(frozen=True)
class Prepared:
    """A model that is ready to be searched."""

    original: Problem
    """As the user wrote it."""
    problem: Problem
    """With its objective scaled to a cost."""
    scale: Scale
    space: Space

    def objective(self, point: np.ndarray, cost: float) -> float:
        """The user's objective for a solution with this cost: from the user's own numbers, where they say it all."""
        return self.original.objective(point) if self.original.native is None else self.scale.objective(cost)


@dataclass(frozen=True, kw_only=True)
class Found:
    """The outcome of one search."""

    status: Status
    optimum: Optimum
    """The one it started from, or a better one that it met."""
    choice: Choice
    space: Space
    """With the ranges that distances were scaled by."""
    points: csr_array
    """Every solution within the window: a row each, over the user's variables."""
    costs: tuple[float, ...]
    pool_size: int
    """How many of them make up the pool. The rest came from polishing."""
    chosen: tuple[int, ...]
    """The rows of `points` that make the most diverse set."""
    dbin: float
    padded_dbin: float
    """DBin of `count` solutions, a missing one counted as a copy of another: short sets cannot win by it."""
    pool_dbin: float
    certificates: tuple[Certificate, ...]
    """At effort `max`: each bounds the DBin of every near-optimal set."""
    work: int
    """The enumeration's work, in the unit of `Options.work_limit`: LP iterations, plus ten per node."""
    ticks: float
    """The work of all methods."""
    seconds: float
    timed_out: bool
    """The clock ended it, so the same seed may give another result."""


def fields_of(selection: Selection) -> dict[str, Any]:
    """The fields of a `Found` that its pool and set decide."""
    pool = selection.pool
    return {
        "space": pool.space,
        "points": pool.points(),
        "costs": tuple(pool.costs),
        "chosen": tuple(selection.rows),
        "dbin": dbin(selection.scaled, pool.space.share),
        "padded_dbin": selection.value,
        "pool_dbin": pool.dbin(),
    }
