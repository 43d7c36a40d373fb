"""What every goal looks like, and what they share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.diversity.separation import directions
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.model.region import Region
from diversitree.solvers.submip import Row

Solution = tuple[np.ndarray, float]


class Goal(Protocol):
    """Asks for solutions, one request at a time."""

    def request(self, priced: bool) -> Request:
        """What the next step should look for."""
        ...

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int], own_price: bool) -> float:
        """The gain from a step, given its feasible solutions and the pool's rows for those within the window."""
        ...


def rows_apart(
    region: Region,
    start: np.ndarray,
    others: np.ndarray,
    weights: np.ndarray,
    least: float,
    rng: np.random.Generator,
    penalties: Sequence[float] | None = None,
) -> tuple[Row, ...]:
    """Rows that keep a solution `least` away from each of the scaled `others`, with these weights on the decisions."""
    space = region.space
    ways = directions(space, space.scale(start[space.columns]), others, rng) * weights
    sides = least + (ways * (others + space.origin / space.span)).sum(axis=1)
    parts = zip(ways, sides.tolist(), [math.inf] * len(others) if penalties is None else penalties, strict=True)
    return tuple(Row(region.widened(way / space.span), side, penalty) for way, side, penalty in parts)


def donors(store: Store, selection: Selection, rng: np.random.Generator) -> list[np.ndarray]:
    """A few members and a few others of the pool."""
    rows = [*rng.choice(selection.rows, 2), *rng.integers(len(store.pool), size=2)] if selection.rows else []
    return [store.pool.point(row) for row in rows]
