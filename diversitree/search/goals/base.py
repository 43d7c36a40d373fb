"""What every goal looks like, and what they share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.diversity.separation import directions
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.model.region import Region
from diversitree.search.values import Solution
from diversitree.solvers.submip import Row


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


def donors(store: Store, selection: Selection, rng: np.random.Generator) -> Callable[[int], list[np.ndarray]]:
    """See `Request`. They come in random order: members, others of the pool, and some from outside the window."""

    def draw(count: int) -> list[np.ndarray]:
        members = rng.permutation(selection.rows)[: -(-count // 2)].tolist()
        strays = [store.strays[at] for at in rng.permutation(len(store.strays))[: count // 5]]
        # The latest come oftener: they have had less chance to pass their parts on.
        others = (len(store.pool) * np.sqrt(rng.random(2 * count * bool(members)))).astype(int).tolist()
        points = [*map(store.pool.point, list(dict.fromkeys(members + others))[: count - len(strays)]), *strays]
        return [points[at] for at in rng.permutation(len(points))]

    return draw
