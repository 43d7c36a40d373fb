"""The most diverse subset of a pool: a greedy start, then swaps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from diversitree.diversity.distances import CACHED_CELLS, Distances
from diversitree.diversity.shares import Usage

STARTS = 6
MAX_ROUNDS = 20
PACKING_MOVES = 400
"""Moves of the tabu search for one more member, or for a greater least distance."""
MAX_PACKED = 100
TABU = 7
TWINS = (0.4, 0.3, 0.2, 0.13, 0.07)
"""Two members are twins if they are nearer than the first share of the mean distance. Each is tried in turn."""

Clashes = Callable[[int], np.ndarray]
"""Which rows may not be in a set with this one. It is among them."""


class _Subset:
    """A set of rows, with every row's total distance to it and the number of members that it clashes with."""

    def __init__(
        self, distances: Distances, clashes: Clashes, rows: Sequence[int], count: int, usage: Usage | None
    ) -> None:
        self.rows: list[int] = []
        self._usage = usage
        self._room = usage.caps.most(count) if usage else np.zeros(0)
        """How many more members may have each capped binary on."""
        self._distances, self._clashes = distances, clashes
        self._total = np.zeros(distances.size)
        self._blocked = np.zeros(distances.size, dtype=np.int64)
        for row in rows:
            if len(self.rows) < count and self._free()[row]:
                self._add(row)
        self._grow(count)

    def _count(self, row: int, times: int) -> None:
        self._total += times * self._distances.to(row)
        self._blocked += times * self._clashes(row)
        if self._usage:
            self._room -= times * self._usage.on[row]

    def _free(self) -> np.ndarray:
        """The rows that could join."""
        free = self._blocked == 0
        if self._usage:
            free &= ~self._usage.on[:, self._room < 1].any(axis=1)
        return np.asarray(free)

    def _farthest(self) -> int | None:
        free = self._free()
        row = int(np.argmax(np.where(free, self._total, -np.inf)))
        return row if free[row] else None

    def _add(self, row: int) -> None:
        self.rows.append(row)
        self._count(row, 1)

    def _grow(self, count: int) -> None:
        while len(self.rows) < count and (row := self._farthest()) is not None:
            self._add(row)

    def improve(self, count: int, keep: Sequence[int], hurry: Callable[[], bool]) -> _Subset:
        """Replace each member in turn by the best row for its place, until none changes."""
        for _ in range(MAX_ROUNDS):
            before = list(self.rows)
            for place, row in enumerate(before):
                if row in keep or hurry():
                    continue
                self._count(row, -1)
                other = self._farthest()
                if other is not None and self._total[other] > self._total[row] + 1e-12:
                    self.rows[place] = other
                self._count(self.rows[place], 1)
            self._grow(count)
            if self.rows == before:
                break
        return self

    def rank(self) -> tuple[int, float]:
        return len(self.rows), round(float(self._total[self.rows].sum()), 12)


def _pack(
    clashes: Clashes, rows: list[int], size: int, keep: Sequence[int], hurry: Callable[[], bool]
) -> list[int] | None:
    """`size` rows of which no two clash, by tabu search from `rows`; None if it finds none."""
    rng, rows = np.random.default_rng(size), list(rows)
    blocked = np.sum([clashes(row) for row in rows], axis=0)
    free_at = np.zeros(len(blocked))
    free_at[rows] = np.inf
    for move in range(PACKING_MOVES):
        if len(rows) == size:
            clashing = [row for row in rows if blocked[row] > 1 and row not in keep]
            if not clashing:
                # Two that are to be kept may clash with each other.
                return rows if (blocked[rows] <= 1).all() else None
            rows.remove(leaving := clashing[rng.integers(len(clashing))])
            blocked -= clashes(leaving)
            free_at[leaving] = move + min(int(rng.integers(1, TABU)), len(blocked) - size)
        entering = int(np.argmin(np.where(free_at <= move, blocked + rng.random(len(blocked)), np.inf)))
        if free_at[entering] > move or hurry():
            break
        rows.append(entering)
        blocked += clashes(entering)
        free_at[entering] = np.inf
    return None


def _clashes(distances: Distances, min_distance: int, least: float = -1.0) -> Clashes:
    @lru_cache(8 * CACHED_CELLS // distances.size)
    def clashes(row: int) -> np.ndarray:
        found = distances.to(row) < least
        found[row] = True
        if min_distance > 1 or distances.mixed:
            found |= distances.differences(row) < min_distance
        return found

    return clashes


def _nearest(distances: Distances, rows: list[int]) -> float:
    return min(float(distances.to(row)[rows[:place]].min()) for place, row in enumerate(rows) if place)


def _mean(distances: Distances, rows: list[int]) -> float:
    return sum(float(distances.to(row)[rows].sum()) for row in rows) / (len(rows) * (len(rows) - 1))


def _farthest_first(distances: Distances, clashes: Clashes, first: list[int], count: int) -> list[int]:
    rows = list(first)
    nearest = np.full(distances.size, np.inf)
    for row in rows[:-1]:
        nearest = np.where(clashes(row), -1, np.minimum(nearest, distances.to(row)))
    while len(rows) < count:
        nearest = np.where(clashes(rows[-1]), -1, np.minimum(nearest, distances.to(rows[-1])))
        if nearest.max() < 0:
            break
        rows.append(int(np.argmax(nearest)))
    return rows


def choose_subset(
    distances: Distances,
    count: int,
    *,
    min_distance: int = 1,
    apart: float = 0.0,
    floor: float = 0.0,
    keep: Sequence[int] = (),
    usage: Usage | None = None,
    start: Sequence[int] = (),
    hurry: Callable[[], bool] = lambda: False,
) -> list[int]:
    """Up to `count` rows, `min_distance` decisions apart at least, with the greatest mean distance that can be found.

    The least distance comes before the mean, until it is `apart` times that and at least `floor`. The rows to `keep`
    are among them, and the shares of the `usage` hold for a set of `count`. The answer is no worse than `start`. Once
    `hurry()` is true, only the greedy step is finished.
    """
    size = distances.size
    if size == 0 or (size <= count and min_distance == 1 and not distances.mixed and not usage):
        return list(range(size))
    clashes = _clashes(distances, min_distance)

    def best_from(rows: Sequence[int]) -> _Subset:
        return _Subset(distances, clashes, [*keep, *rows], count, usage).improve(count, keep, hurry)

    starts: list[Sequence[int]] = [start] if start else []
    starts += [[row] for row in np.unique(np.linspace(0, size - 1, STARTS if count <= 100 else 1, dtype=int)).tolist()]
    if min_distance > 1:
        # Going for distance first can block more rows than it needs to: also try packing in pool order.
        starts.append(range(size))
    found = (best_from(rows) for number, rows in enumerate(starts) if not number or not hurry())
    rows = max(found, key=_Subset.rank).rows
    if usage and len(rows) < count <= size and not hurry():
        rows = max(rows, best_from(usage.largest_set(count, keep, clashes)).rows, key=len)
    while (
        not usage
        and len(rows) < min(count, MAX_PACKED)
        and (larger := _pack(clashes, rows, len(rows) + 1, keep, hurry))
    ):
        rows = best_from(larger).rows
    if not (apart or floor) or len(rows) < 2:
        return rows
    enough = max(apart * _mean(distances, rows), floor)
    if _nearest(distances, rows) >= enough:
        return rows
    by_mean = rows
    kept = [row for row in keep if row in rows]
    offers = [rows, list(start), _farthest_first(distances, clashes, kept or rows[:1], len(rows))]
    rows = max((x for x in offers if len(x) == len(rows) and set(kept) <= set(x)), key=lambda x: _nearest(distances, x))
    while len(rows) <= MAX_PACKED and _nearest(distances, rows) < enough:
        wider = _clashes(distances, min_distance, _nearest(distances, rows) * 1.002 + 1e-12)
        if not (packed := _pack(wider, rows, len(rows), keep, hurry)):
            break
        rows = packed
    clashes = _clashes(distances, min_distance, min(_nearest(distances, rows), enough) - 1e-12)
    return max(best_from(rows).rows, by_mean, key=len)


def parted(
    distances: Distances, rows: list[int], least: float, min_distance: int, keep: Sequence[int], usage: Usage | None
) -> list[int]:
    """The set with its twins as far apart as a mean distance of `least` allows."""
    mean, nearest = _mean(distances, rows), _nearest(distances, rows)
    for share in (share for share in TWINS if nearest < share * mean and len(rows) <= MAX_PACKED):
        clashes = _clashes(distances, min_distance, share * mean)
        sets = (_Subset(distances, clashes, [*keep, *own], len(rows), usage) for own in (rows, rows[::-1]))
        best = max((own.improve(len(rows), keep, lambda: False) for own in sets), key=_Subset.rank).rows
        if len(best) == len(rows) and set(keep) <= set(best) and _mean(distances, best) >= least:
            return best
    return rows


def within_shares(distances: Distances, count: int, min_distance: int, keep: Sequence[int], usage: Usage) -> list[int]:
    """The largest set of up to `count` whose shares hold for its own size."""
    clashes = _clashes(distances, min_distance)
    rows = usage.largest_set(count, keep, clashes)
    return _Subset(distances, clashes, rows, len(rows), usage).improve(len(rows), keep, lambda: False).rows
