"""The set that is to be returned, as rows of a pool, kept up to date as the pool grows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from diversitree.diversity.distances import Among, Distances
from diversitree.diversity.metrics import distances, padded_dbin, total_distances
from diversitree.diversity.pool import Pool
from diversitree.diversity.shares import Shares
from diversitree.diversity.subset import choose_subset
from diversitree.model.space import Space
from diversitree.options import Options

APART = 0.6


def apartness(options: Options, space: Space) -> float:
    """The least distance comes before the mean, until it is this share of it."""
    if options.spread == "auto":
        return APART if space.share @ space.binary < 0.5 else 0.0
    return math.inf if options.spread == "nearest" else 0.0


def distance_floor(options: Options, space: Space) -> float:
    """Binaries alone keep two plans one switch apart. Other decisions beside them must not let plans come nearer."""
    if options.spread != "auto" or space.all_binary or not space.binary.any() or apartness(options, space):
        return 0.0
    return float(space.share[space.binary].min()) * (1 - 1e-6)


@dataclass(frozen=True)
class Demands:
    """What a set must meet as a whole."""

    pinned: tuple[tuple[np.ndarray, float], ...] = ()
    """Solutions that are members, as far as they are within the gap and can be together. The first count most."""
    shares: Shares | None = None


NO_DEMANDS = Demands()


class Selection:
    """A member keeps its place in `rows` for as long as it stays."""

    def __init__(
        self, pool: Pool, options: Options, hurry: Callable[[], bool] = lambda: False, demands: Demands = NO_DEMANDS
    ) -> None:
        self.shares = demands.shares
        self._pinned = demands.pinned
        self.pool, self.options, self._hurry = pool, options, hurry
        self.rows: list[int] = []
        self.scaled = pool.scaled([])
        """The members' scaled decisions."""
        self.value = 0.0
        """Their DBin, a missing member counted as a copy of another."""
        self.nearest = 0.0
        """The least distance between two of them, as far as that comes before the mean."""
        self._apartness = apartness(options, pool.space)
        self._floor = distance_floor(options, pool.space)
        self._totals: np.ndarray | None = None
        self._room = 0.0
        """The least distance, up to what is wanted of it."""
        self.ceiling = math.inf
        """A solution that costs more joins only a short set, or in the place of one that costs no less."""

    @property
    def short(self) -> bool:
        """Whether members are missing."""
        return len(self.rows) < self.options.count

    @property
    def dbin(self) -> float:
        """That of the members alone."""
        size = len(self.rows)
        return float(self._total_distances().sum()) / (size * (size - 1)) if size > 1 else 0.0

    @property
    def cramped(self) -> bool:
        """Whether the set is full, and a greater least distance is wanted."""
        return not self.short and len(self.rows) > 1 and self._room < self._wanted(self.value) - 1e-9

    def choose(self, start: Sequence[int] = ()) -> None:
        """Choose again from the whole pool. The set gets no worse than it is, or than `start`."""
        self.try_set(start)
        if len(optimal := self._optimal()) > 1 and optimal.intersection(free := self._subset(self._pinned_rows())):
            self.try_set(free)
        kept = self.kept()
        chosen = self._subset(kept)
        staying, new = set(chosen), sorted(set(chosen) - set(self.rows), reverse=True)
        placed = [row if row in staying else new.pop() for row in self.rows if row in staying or new]
        self._adopt(placed + new[::-1], anyway=bool(staying.intersection(kept) - set(self.rows)))

    def offer(self, row: int, place: int) -> None:
        """Add a row to a short set, or put it in this place, or in the best one. The set gets no worse."""
        if row in self.rows:
            return
        if self.short:
            self._adopt([*self.rows, row])
            return
        gains = self._gains(row)
        for own in dict.fromkeys([min(place, len(gains) - 1), int(np.argmax(gains))]):
            if (gains[own] > -1e-9 or self.cramped) and self._may_replace(self.rows[own], row):
                self._adopt([*self.rows[:own], row, *self.rows[own + 1 :]])
            if row in self.rows:
                return

    def try_set(self, rows: Sequence[int]) -> None:
        """Take these rows for the set, unless that makes it worse."""
        if rows and set(self._pinned_rows()) & set(self.rows) <= set(rows):
            self._adopt(list(rows))

    def kept(self) -> list[int]:
        """The rows that must be members. Of equally good ones for `keep_best`, that which is one already."""
        pinned = self._pinned_rows()
        optimal = self._optimal()
        if not optimal or optimal.intersection(pinned):
            return pinned
        return [*pinned, next((row for row in self.rows if row in optimal), self.pool.best())]

    def spent_without(self, place: int) -> np.ndarray:
        """The binaries that a member in this place may not have on, since the others have used up their shares."""
        if self.shares is None:
            return np.zeros(0, dtype=int)
        others = [self.pool.point(row) for own, row in enumerate(self.rows) if own != place]
        return self.shares.spent(others, self.options.count)

    def seen_from(self, place: int) -> np.ndarray:
        """The members' scaled decisions, for measuring from the one in this place."""
        return self.scaled

    def _pinned_rows(self) -> list[int]:
        rows = (self.pool.find(point) for point, _ in self._pinned)
        return list(dict.fromkeys(row for row in rows if row is not None))

    def _gains(self, row: int) -> np.ndarray:
        """What this row would add to the sum of the distances, in each place."""
        share = self.pool.space.share
        point = self.pool.scaled([row])[0]
        if self.pool.space.all_binary:
            apart = self.scaled @ (share * (1 - 2 * point)) + share @ point
        else:
            apart = np.abs(self.scaled - point) @ share
        return apart.sum() - apart - self._total_distances()

    def _total_distances(self) -> np.ndarray:
        if self._totals is None:
            self._totals = total_distances(self.scaled, self.pool.space.share)
        return self._totals

    def _may_replace(self, member: int, row: int) -> bool:
        costs = self.pool.costs
        return member not in self.kept() and costs[row] <= max(self.ceiling, costs[member])

    def _wanted(self, value: float) -> float:
        """The least distance that is enough for a set with this mean."""
        return max(self._apartness * value if value else 0.0, self._floor)

    def _optimal(self) -> set[int]:
        """The rows that would do for `keep_best`."""
        if not self.options.keep_best or not len(self.pool):
            return set()
        costs = np.array(self.pool.costs)
        return set(np.flatnonzero(costs <= costs.min() + 1e-12 * abs(costs.min())).tolist())

    def _subset(self, keep: list[int]) -> list[int]:
        options, distances, rows = self.options, self._distances(), np.arange(len(self.pool))
        if self.ceiling < math.inf:
            allowed = (np.array(self.pool.costs) <= self.ceiling) | np.isin(rows, [*self.rows, *(keep or [0])])
            if not self.short or (allowed.sum() >= options.count and options.min_distance == 1):
                rows = np.flatnonzero(allowed)
                distances = Among(distances, rows)
        chosen = choose_subset(
            distances,
            options.count,
            min_distance=options.min_distance,
            apart=self._apartness,
            floor=self._floor,
            keep=np.searchsorted(rows, keep).tolist(),
            usage=self.shares.among(self.pool.points()[rows]) if self.shares else None,
            start=np.searchsorted(rows, self.rows).tolist(),
            hurry=self._hurry,
        )
        return list(rows[chosen].tolist())

    def _distances(self) -> Distances:
        return Distances(self.pool.points(), self.pool.space)

    def _too_near(self, rows: list[int], scaled: np.ndarray, place: int) -> bool:
        return bool((self.pool.space.differences(scaled, scaled[place]) < self.options.min_distance).sum() > 1)

    def _measure(self, rows: list[int], scaled: np.ndarray) -> tuple[float, float]:
        """`value`, and the least distance if that is of interest."""
        options, share, nearest = self.options, self.pool.space.share, 0.0
        if (self._apartness or self._floor) and len(rows) > 1:
            nearest = min(float(distances(scaled[: i + 1], share, i)[:i].min()) for i in range(1, len(rows)))
        return padded_dbin(scaled, share, options.count), nearest

    def _adopt(self, rows: list[int], anyway: bool = False) -> None:
        """A tie is taken, which lets the search move on."""
        known = dict(zip(self.rows, self.scaled, strict=True))
        scaled = np.array([known[row] if row in known else self.pool.scaled([row])[0] for row in rows])
        scaled = scaled.reshape(len(rows), len(self.pool.space.columns))
        new = [place for place, row in enumerate(rows) if row not in known]
        may_clash = self.options.min_distance > 1 or self.pool.space.mixed
        if may_clash and any(self._too_near(rows, scaled, place) for place in new):
            return
        if self.shares and not self.shares.hold(list(map(self.pool.point, rows)), self.options.count):
            return
        value, nearest = self._measure(rows, scaled)
        room = min(nearest, self._wanted(value))
        before = (len(self.rows), round(self._room, 10), self.value)
        if anyway or (len(rows), round(room, 10), value + 1e-12) >= before:
            self.rows, self.scaled, self.value = rows, scaled, value
            self._totals = None
            self._room = room
            # Once the floor is met, the search needs no rows to keep it: a step that breaks it is not taken.
            self.nearest = 0.0 if room == self._floor else room
