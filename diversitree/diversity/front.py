"""The non-dominated points met so far, and the zones in which there may be more.

All criteria are minimised, and the first is the cost. The zones are those of Klamroth, Lacour and Vanderpooten: each is
all that lies below one corner.
"""

from __future__ import annotations

import numpy as np

NOISE = 1e-7
"""Values that differ by less than this share of their size are equal."""


class Front:
    """It is complete once no zone is left."""

    def __init__(self, resolution: np.ndarray, limit: float) -> None:
        """Two values of a criterion differ by its `resolution` at least. No point costs more than the `limit`."""
        size = len(resolution)
        self.values = np.zeros((0, size))
        self.solutions: list[tuple[np.ndarray, float]] = []
        self.zones = np.array([[limit, *[np.inf] * (size - 1)]])
        """Their corners."""
        self.floors = np.zeros((0, size))
        """Proved: no solution costs less than a row's first entry, and is at or below its others."""
        self._resolution = resolution
        self._limit = limit

    def resolution_at(self, values: np.ndarray) -> np.ndarray:
        """It is coarser for large values."""
        return np.asarray(np.maximum(self._resolution, NOISE * np.abs(values)))

    def add(self, values: np.ndarray, solution: tuple[np.ndarray, float]) -> bool:
        """Take a solution with these values, unless a known one is as good in all. Says whether it was taken."""
        resolution = self.resolution_at(values)
        if values[0] > self._limit or (self.values < values + resolution).all(axis=1).any():
            return False
        staying = ~(values < self.values + resolution).all(axis=1)
        self.values = np.vstack((self.values[staying], values))
        self.solutions = [own for own, stays in zip(self.solutions, staying, strict=True) if stays] + [solution]
        self._split(values - resolution)
        return True

    def rule_out(self, floor: np.ndarray) -> None:
        """Take a proof, in the form of `floors`."""
        self.floors = np.vstack((self.floors, floor))
        self.zones = self.zones[~_below(self.zones, floor[None])]

    def cheapest_within(self, sides: np.ndarray) -> tuple[np.ndarray, float] | None:
        """Of the known solutions whose other criteria are at most these."""
        costs = np.where((self.values[:, 1:] <= sides).all(axis=1), self.values[:, 0], np.inf)
        return self.solutions[int(np.argmin(costs))] if np.isfinite(costs).any() else None

    def widest_hole(self, asked: np.ndarray, samples: np.ndarray) -> np.ndarray | None:
        """Sides for the other criteria, far from all known points and from those `asked`, whose answer is not known.

        `samples` are points of the unit cube, which stands for the box around the known points.
        """
        least = self.values.min(axis=0)
        span = np.maximum(np.ptp(self.values, axis=0), self._resolution)
        sides = least[1:] + samples * span[1:]
        within = (self.values[None, :, 1:] <= sides[:, None]).all(axis=2)
        upper = np.where(within, self.values[:, 0], np.inf).min(axis=1)
        covered = (sides[:, None] <= self.floors[None, :, 1:]).all(axis=2)
        lower = np.where(covered, self.floors[:, 0], -np.inf).max(axis=1, initial=least[0])
        known = np.vstack((self.values[:, 1:], asked))
        apart = np.abs((sides[:, None] - known[None]) / span[1:]).max(axis=2).min(axis=1)
        doubt = np.clip(np.minimum(upper, self._limit) - np.minimum(lower, np.finfo(float).max), 0, span[0])
        # Where the cost may leap, the front is longer than it looks from the side.
        worth = apart * (apart + doubt / span[0]) * (doubt > 2 * self.resolution_at(least + span)[0])
        return sides[int(np.argmax(worth))] if worth.max() > 0 else None

    def well_spread(self, count: int, among: list[int]) -> list[int]:
        """So many of these points: the best in each criterion, and others that leave the closest two far apart."""
        if len(among) <= count:
            return among
        values = self.values[among]
        scaled = values / np.maximum(np.ptp(values, axis=0), self._resolution)
        rows = _evenly(scaled, count) if scaled.shape[1] == 2 and count > 2 else _far_apart(scaled, count)
        return [among[row] for row in rows]

    def _split(self, below: np.ndarray) -> None:
        """Each zone that holds a new point gives way to one for each criterion in which a point may beat it."""
        holding = (self.zones > below).all(axis=1)
        parts = []
        for criterion in range(len(below)):
            part = self.zones[holding]
            part[:, criterion] = below[criterion]
            parts.append(part)
        new = np.unique(np.vstack(parts), axis=0)
        new = new[~_below(new, self.floors)]
        every = np.vstack((self.zones[~holding], new))
        inside_another = (new[:, None] <= every[None]).all(axis=2).sum(axis=1) > 1
        self.zones = np.vstack((self.zones[~holding], new[~inside_another]))


def _below(zones: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Which zones are empty by one of these proofs."""
    cheaper = (zones[:, None, 0] < floors[None, :, 0]) | (floors[None, :, 0] == np.inf)
    return np.asarray((cheaper & (zones[:, None, 1:] <= floors[None, :, 1:]).all(axis=2)).any(axis=1))


def _evenly(scaled: np.ndarray, count: int) -> list[int]:
    """On a curve, from end to end: the points whose steps have the least sum of squares, and so are most alike."""
    order = np.argsort(scaled[:, 0])
    along = np.concatenate(([0], np.cumsum(np.linalg.norm(np.diff(scaled[order], axis=0), axis=1))))
    steps = np.where(along[:, None] < along[None], (along[:, None] - along[None]) ** 2, np.inf)
    totals = np.where(np.arange(len(order)) == 0, 0.0, np.inf)
    previous = []
    for _ in range(count - 1):
        previous.append(np.argmin(totals[:, None] + steps, axis=0))
        totals = (totals[:, None] + steps).min(axis=0)
    path = [len(order) - 1]
    for came_from in reversed(previous):
        path.append(int(came_from[path[-1]]))
    return list(order[path].tolist())


def _far_apart(scaled: np.ndarray, count: int) -> list[int]:
    apart = np.linalg.norm(scaled[:, None] - scaled[None], axis=2)
    rows = list(dict.fromkeys(np.argmin(scaled, axis=0).tolist()))[:count]
    ends = len(rows)
    while len(rows) < count:
        rows.append(int(np.argmax(apart[rows].min(axis=0))))
    for place in list(range(ends, count)) * 3:
        rows[place] = int(np.argmax(apart[np.delete(rows, place)].min(axis=0)))
    return rows
