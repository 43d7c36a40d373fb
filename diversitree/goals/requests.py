"""The parts of a `Request` that several goals need."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from diversitree.backends.submip import Row
from diversitree.diversity.separation import directions
from diversitree.engine.state import State
from diversitree.model.region import Region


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


def draw_donors(state: State, count: int) -> tuple[np.ndarray, ...]:
    """In random order: members, others of the pool, and some from outside the window."""
    if not count:
        return ()
    rng = state.rng
    pool = state.pool
    members = rng.permutation(state.selection.rows)[: math.ceil(count / 2)].tolist()
    strays = [state.store.strays[at] for at in rng.permutation(len(state.store.strays))[: count // 5]]
    # The latest come oftener: they have had less chance to pass their parts on.
    others = (len(pool) * np.sqrt(rng.random(2 * count))).astype(int).tolist() if pool else []
    rows = list(dict.fromkeys(members + others))[: count - len(strays)]
    points = [*map(pool.point, rows), *strays]
    return tuple(points[at] for at in rng.permutation(len(points)))
