"""The most diverse subset of a pool: a greedy start, then swaps. Memory is linear in the pool."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from diversitree.model.space import Space

STARTS = 6
MAX_ROUNDS = 20
DENSE_CELLS = 400_000
CACHED_CELLS = 2_000_000


class Distances:
    """Distances from one member of a pool to all of them."""

    def __init__(self, points: csr_array, space: Space) -> None:
        self.size = points.shape[0]
        binary = points[:, space.columns[space.binary]]
        varies = np.flatnonzero(binary.sum(axis=0) % max(self.size, 1))
        self._binary = binary[:, varies]
        self._binary_share = space.share[space.binary][varies]
        if self.size * len(varies) <= DENSE_CELLS:
            self._binary = self._binary.toarray()
        self._ones = self._binary @ np.ones(len(varies))
        self._mass = self._binary @ self._binary_share
        other = ~space.binary
        self._other = points[:, space.columns[other]].toarray()
        self._other_share = (space.share / space.span)[other]
        self._other_step = space.step[other]
        self._cache: dict[int, np.ndarray] = {}

    def _bits(self, row: int) -> np.ndarray:
        dense = isinstance(self._binary, np.ndarray)
        return self._binary[row] if dense else self._binary[row : row + 1].toarray()[0]

    def to(self, row: int) -> np.ndarray:
        """The weighted, range-scaled distance."""
        if row in self._cache:
            return self._cache[row]
        found = self._mass + self._mass[row] - 2 * (self._binary @ (self._bits(row) * self._binary_share))
        if self._other.size:
            found += np.abs(self._other - self._other[row]) @ self._other_share
        if len(self._cache) * self.size < CACHED_CELLS:
            self._cache[row] = found
        return found

    def differences(self, row: int) -> np.ndarray:
        """The number of decisions that differ."""
        bits = self._ones + self._ones[row] - 2 * (self._binary @ self._bits(row))
        return bits + (np.abs(self._other - self._other[row]) > self._other_step / 2).sum(axis=1)


class _Subset:
    """A set of rows, with every row's total distance to it and the number of members too close to it."""

    def __init__(self, distances: Distances, min_distance: int) -> None:
        self.rows: list[int] = []
        self._distances = distances
        self._min_distance = min_distance
        self._total = np.zeros(distances.size)
        self._blocked = np.zeros(distances.size, dtype=np.int64)

    def _count(self, row: int, times: int) -> None:
        self._total += times * self._distances.to(row)
        if self._min_distance > 1:
            self._blocked += times * (self._distances.differences(row) < self._min_distance)
        else:
            self._blocked[row] += times

    def _farthest(self) -> int | None:
        row = int(np.argmax(np.where(self._blocked == 0, self._total, -np.inf)))
        return None if self._blocked[row] else row

    def add(self, row: int) -> None:
        if not self._blocked[row]:
            self.rows.append(row)
            self._count(row, 1)

    def grow(self, count: int) -> None:
        while len(self.rows) < count and (row := self._farthest()) is not None:
            self.add(row)

    def swap_round(self, keep: int | None) -> bool:
        """Replace each member in turn by the best row for its place. Says whether any changed."""
        changed = False
        for place, row in enumerate(self.rows):
            if row == keep:
                continue
            self._count(row, -1)
            other = self._farthest()
            if other is not None and self._total[other] > self._total[row] + 1e-12:
                self.rows[place], changed = other, True
            self._count(self.rows[place], 1)
        return changed

    def rank(self) -> tuple[int, float]:
        return len(self.rows), round(float(self._total[self.rows].sum()), 12)


def choose_subset(
    points: csr_array,
    space: Space,
    count: int,
    *,
    min_distance: int = 1,
    keep: int | None = None,
    start: Sequence[int] = (),
    hurry: Callable[[], bool] = lambda: False,
) -> list[int]:
    """Up to `count` rows, as far apart as can be found and `min_distance` decisions apart at least.

    Row `keep` is always among them. The answer is no worse than `start`. Once `hurry()` is true,
    only the greedy step is finished.
    """
    size = points.shape[0]
    if size == 0 or (size <= count and min_distance == 1):
        return list(range(size))
    distances = Distances(points, space)
    tries = STARTS if count <= 100 else 1
    starts = [list(start)] if start else []
    starts += [[row] for row in np.unique(np.linspace(0, size - 1, tries, dtype=int)).tolist()]
    if min_distance > 1:
        # Going for distance first can block more rows than it needs to: also try packing in pool order.
        starts.append(list(range(size)))
    best = _Subset(distances, min_distance)
    for rows in starts:
        subset = _Subset(distances, min_distance)
        for row in rows if keep is None else [keep, *rows]:
            if len(subset.rows) < count:
                subset.add(row)
        subset.grow(count)
        for _ in range(MAX_ROUNDS):
            if hurry() or not subset.swap_round(keep):
                break
            subset.grow(count)
        best = max(best, subset, key=_Subset.rank)
        if hurry():
            break
    return best.rows
