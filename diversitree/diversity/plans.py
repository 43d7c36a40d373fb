"""Choosing among plans: two solutions are only as far apart as their nearest relabelings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import padded_mean
from diversitree.diversity.pool import Pool
from diversitree.diversity.selection import Demands, Selection
from diversitree.diversity.symmetry import Symmetry
from diversitree.model.space import Space
from diversitree.options import Options

ALIGNING_ROUNDS = 5


class PlanDistances(Distances):
    """Each pair takes a matching of its own, so it is measured once, and kept while the pool grows."""

    def __init__(self, pool: Pool, symmetry: Symmetry, hurry: Callable[[], bool]) -> None:
        self.size = len(pool)
        self.mixed = pool.space.mixed
        self._pool, self._symmetry, self._hurry = pool, symmetry, hurry
        self._pairs: dict[tuple[int, int], tuple[float, int]] = {}

    def between(self, first: int, second: int) -> tuple[float, int]:
        """The distance, and the number of decisions that differ."""
        pair, pool, space = (min(first, second), max(first, second)), self._pool, self._pool.space
        if pair not in self._pairs:
            onto, point = pool.point(pair[0])[space.columns], pool.point(pair[1])
            both = space.scale(np.array([self._symmetry.align(point, onto), point])[:, space.columns])
            own = space.scale(onto)
            self._pairs[pair] = float(np.abs(both[0] - own) @ space.share), int(space.differences(both, own).min())
        return self._pairs[pair]

    def to(self, row: int) -> np.ndarray:
        """See `Distances`."""
        return self._from(row)[0]

    def differences(self, row: int) -> np.ndarray:
        """See `Distances`."""
        return self._from(row)[1]

    def _from(self, row: int) -> np.ndarray:
        """In a hurry, a pair that has not been measured is taken to be alike."""
        hurried = self._hurry() and self.size > 200
        pairs = (
            self._pairs.get((min(row, other), max(row, other)), (0.0, 1)) if hurried else self.between(row, other)
            for other in range(self.size)
        )
        return np.array(list(pairs)).T


class PlanSelection(Selection):
    """A selection that gives no credit for renaming."""

    def __init__(
        self, pool: Pool, symmetry: Symmetry, options: Options, hurry: Callable[[], bool], demands: Demands
    ) -> None:
        super().__init__(pool, options, hurry, demands)
        self._symmetry, self._apart = symmetry, PlanDistances(pool, symmetry, hurry)

    def seen_from(self, place: int) -> np.ndarray:
        """See `Selection`."""
        pool, columns = self.pool, self.pool.space.columns
        onto = pool.point(self.rows[place % len(self.rows)])[columns]
        return pool.space.scale(np.array([self._symmetry.align(pool.point(row), onto)[columns] for row in self.rows]))

    def _distances(self) -> Distances:
        self._apart.size = len(self.pool)
        return self._apart

    def _gains(self, row: int) -> np.ndarray:
        apart = self._table([row, *self.rows], self.rows)
        return apart[0].sum() - apart[0] - apart[1:].sum(axis=1)

    def _too_near(self, rows: list[int], scaled: np.ndarray, place: int) -> bool:
        return sum(self._apart.between(rows[place], row)[1] < self.options.min_distance for row in rows) > 1

    def _measure(self, rows: list[int], scaled: np.ndarray) -> tuple[float, float]:
        if len(rows) < 2:
            return 0.0, 0.0
        apart = self._table(rows, rows)
        return padded_mean(apart.sum(axis=0), self.options.count), float(apart[np.triu_indices(len(rows), 1)].min())

    def _table(self, rows: list[int], others: list[int]) -> np.ndarray:
        """The distance from each of these rows to each of the others."""
        return np.array([[self._apart.between(row, other)[0] for other in others] for row in rows])


def selection_of(pool: Pool, options: Options, hurry: Callable[[], bool], demands: Demands) -> Selection:
    """The kind that suits the pool."""
    if pool.symmetry:
        return PlanSelection(pool, pool.symmetry, options, hurry, demands)
    return Selection(pool, options, hurry, demands)


def aligned(symmetry: Symmetry, space: Space, points: Sequence[np.ndarray], min_distance: int) -> list[np.ndarray]:
    """Relabelings of the points that agree with each other as far as can be found, and stay `min_distance` apart."""
    points = list(points)
    values = np.array([point[space.columns] for point in points])
    for turn in range(ALIGNING_ROUNDS * (len(points) > 1)):
        before = values.copy()
        for place, point in enumerate(points):
            others = np.delete(values, place, axis=0)
            moved = symmetry.align(point, others.mean(axis=0) if turn else values[0])
            if space.differences(space.scale(others), space.scale(moved[space.columns])).min() >= min_distance:
                points[place], values[place] = moved, moved[space.columns]
        if turn and np.array_equal(before, values):
            break
    return points
