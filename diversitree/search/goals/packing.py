"""The goal of a greater least distance."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.diversity.separation import mean_pull
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.search.goals.base import donors, rows_apart
from diversitree.search.values import Solution


class Packing:
    """Pushes solutions apart until none is too near another: one more than there are members, or all farther apart.

    It works on a trial set that has clashes. A pair's penalty grows for as long as it clashes.
    """

    def __init__(self, store: Store, selection: Selection, rng: np.random.Generator) -> None:
        self._store, self._selection, self._rng = store, selection, rng
        self._aimed_at: tuple[int, float] | None = None
        self._trial: list[int] = []
        self._penalties = np.ones((0, 0))
        self._weights, self._least = np.ones(0), 0.0

    def request(self, priced: bool) -> Request:
        """See `Goal`."""
        selection, pool, region, rng = self._selection, self._store.pool, self._store.region, self._rng
        self._aim()
        scaled = pool.scaled(self._trial)
        blame = (self._shortfalls(scaled) * self._penalties).sum(axis=1) + 1e-9
        if (kept := selection.kept()) in self._trial:
            blame[self._trial.index(kept)] = 0
        blame += 0.2 * blame.mean() * (blame > 0)
        place = int(rng.choice(len(blame), p=blame / blame.sum()))
        start, others = pool.point(self._trial[place]), np.delete(scaled, place, axis=0)
        space, window = region.space, region.window
        penalties = np.delete(self._penalties[place], place).tolist()
        rows = rows_apart(region, start, others, self._weights, self._least, rng, penalties)
        # Among equals, the farthest from all leaves most room for the others.
        gain = 0.2 * mean_pull(space, scaled[place], others, rng) / space.share.max()
        return Request(
            gain=region.widened(gain),
            price=(0.1 * self._least if priced else 0.01) / max(window.width, 1e-3),
            start=start,
            cost=pool.costs[self._trial[place]],
            limit=min(region.aim, selection.ceiling),
            tolerance=0.05,
            rows=rows,
            donors=donors(self._store, selection, rng),
            place=place,
        )

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int], own_price: bool) -> float:
        """See `Goal`. The gain is the shortfall removed."""
        pool, place = self._store.pool, request.place
        scaled = pool.scaled(self._trial)

        def shortfall(row: int) -> float:
            apart = np.abs(scaled - pool.scaled([row])) @ self._weights
            return float(np.delete(np.maximum(self._least - apart, 0) * self._penalties[place], place).sum())

        before = shortfall(self._trial[place])
        self._trial[place] = min([*rows, self._trial[place]], key=shortfall)
        gain = (before - shortfall(self._trial[place])) / self._penalties[place].max()
        clashing = self._shortfalls(pool.scaled(self._trial)) > 0
        if not clashing.any():
            self._selection.choose(self._trial)
            self._aimed_at = None
        elif not gain:
            self._penalties[place] += 0.5 * clashing[place]
            self._penalties[:, place] = self._penalties[place]
        return gain

    def _aim(self) -> None:
        selection, space = self._selection, self._store.region.space
        if self._aimed_at == (state := (len(selection.rows), selection.nearest)):
            return
        self._aimed_at, self._trial = state, list(selection.rows)
        if selection.short:
            self._trial.append(int(self._rng.integers(len(self._store.pool))))
            self._weights, self._least = np.ones(len(space.columns)), selection.options.min_distance
        else:
            self._weights = space.share / space.share.max()
            least = selection.nearest / space.share.max()
            step = float(self._weights.min()) if space.all_binary else 0.01
            self._least = least + step * math.ceil(0.02 * least / step + 1e-9)
        self._penalties = np.ones((len(self._trial),) * 2)

    def _shortfalls(self, scaled: np.ndarray) -> np.ndarray:
        apart = np.array([np.abs(scaled - own) @ self._weights for own in scaled])
        np.fill_diagonal(apart, np.inf)
        return np.maximum(self._least - apart - 1e-9, 0)
