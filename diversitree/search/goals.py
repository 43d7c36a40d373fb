"""What the methods are asked for, and what their solutions are worth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.diversity.separation import directions, mean_pull
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.model.region import Region
from diversitree.settings import Settings
from diversitree.solvers.submip import Row

Solution = tuple[np.ndarray, float]

TOKEN_PRICE = 0.4
"""Saving the whole gap is always worth this share of the least gain in distance."""
GAP_USE = 0.9
STEEPNESS = 3.0
"""The price rises by the factor `exp(STEEPNESS)` over the width of the gap, which holds a walker near `GAP_USE`."""
WALKER_CREDIT = 0.3
"""A walker's gain counts for this much of a member's."""


class Goal(Protocol):
    """Asks for solutions, one request at a time."""

    def request(self, priced: bool) -> Request:
        """What the next step should look for."""
        ...

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int]) -> float:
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


class Spread:
    """Each member in turn is moved away from the others.

    A member that has used up the gap cannot move without first saving cost. So each place also has a walker, which
    priced steps move: it trades distance against cost at a price, and may for a while lie outside the window.
    """

    def __init__(self, store: Store, selection: Selection, settings: Settings, rng: np.random.Generator) -> None:
        self.walkers: dict[int, Solution] = {}
        self._store, self._selection, self._rng = store, selection, rng
        self.margin = 0.0
        """Cost to leave unused, in case a better optimum moves the window."""
        self._first_price = settings.price
        self._price = 0.0
        """The distance that the whole gap is worth. It is steered so that walkers stay near the limit."""
        self._turn = -1
        self._priced = False

    def move_to(self, store: Store, selection: Selection) -> None:
        """Go on with another window. The members that were left outside it become walkers."""
        old = self._store.pool
        members = {place: (old.point(row), old.costs[row]) for place, row in enumerate(self._selection.rows)}
        self.walkers = members | self.walkers
        self._store, self._selection = store, selection

    def request(self, priced: bool) -> Request:
        """See `Goal`."""
        selection, pool, region, rng = self._selection, self._store.pool, self._store.region, self._rng
        space, window, members = region.space, region.window, selection.rows
        self._turn += 1
        if members[self._turn % len(members)] == selection.kept():
            self._turn += 1
        place = len(members) if selection.short else self._turn % len(members)
        others = self._others(place)
        self._price = max(self._price or self._first_price * self._reach(), 0.02 * self._distance(), 0.1)
        row = members[self._turn % len(members)]
        start, cost = pool.point(row), pool.costs[row]
        if priced:
            start, cost = self.walkers.get(place, (start, cost))
        gain = mean_pull(space, space.scale(start[space.columns]), others, rng) / space.share.max()
        least_gain = (1.0 if space.integer.all() else 0.01) / len(others)
        price = self._unit_price() * self._steepening(self._use(cost)) if priced else 0.0
        price = max(price, TOKEN_PRICE * least_gain / max(window.width, 1e-3))
        self._priced = priced
        return Request(
            gain=region.widened(gain),
            price=price,
            start=start,
            cost=cost,
            limit=window.limit + window.tolerance / 2 - self.margin,
            tolerance=max(0.001 * self._distance(), 0.05 * least_gain if priced else TOKEN_PRICE * least_gain),
            rows=self._rows(start, others, priced),
            donors=donors(self._store, selection, rng),
            place=place,
        )

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int]) -> float:
        """See `Goal`. The gain is in one member's mean distance to the others, counted in variables."""
        selection, place = self._selection, request.place
        before = self._distance()
        for row in rows:
            selection.try_at(len(selection.rows) if selection.short else place, row)
        gain = (self._distance() - before) * selection.options.count / 2
        walker = self.walkers.get(place, (request.start, request.cost))
        best = max([walker, *solutions], key=lambda solution: self._merit(request, *solution))
        walked = self._merit(request, *best) - self._merit(request, *walker)
        self.walkers[place] = best
        if self._priced and solutions:
            use, spent = self._use(solutions[0][1]), solutions[0][1] > request.cost
            self._price *= (
                min(1.1 * max(use, 1), 2) if use > 0.97 and spent else 0.9 if use < 0.8 and not spent else 1.0
            )
        return max(gain, WALKER_CREDIT * walked if self._priced else 0.0)

    def _others(self, place: int) -> np.ndarray:
        """The other members. A walker that is on its way back into the window stands in for its member."""
        selection, region = self._selection, self._store.region
        scaled, space = selection.scaled.copy(), region.space
        if selection.options.min_distance == 1 and not selection.nearest:
            for other, (point, cost) in self.walkers.items():
                if other < len(scaled) and not region.window.holds(cost):
                    scaled[other] = space.scale(point[space.columns])
        return np.delete(scaled, place, axis=0) if place < len(scaled) > 1 else scaled

    def _rows(self, start: np.ndarray, others: np.ndarray, priced: bool) -> tuple[Row, ...]:
        selection, region = self._selection, self._store.region
        space, options, rows = region.space, selection.options, tuple[Row, ...]()
        if options.min_distance > 1 and space.all_binary:
            rows += rows_apart(region, start, others, np.ones(len(space.columns)), options.min_distance, self._rng)
        elif selection.short and not priced and space.all_binary:
            own = start[None, space.columns]
            rows += rows_apart(region, start, own, np.ones(len(space.columns)), 1, self._rng)
        if selection.nearest and not selection.short:
            unit = space.share.max()
            rows += rows_apart(region, start, others, space.share / unit, selection.nearest / unit - 1e-9, self._rng)
        return rows

    def _use(self, cost: float) -> float:
        """The share that `cost` takes of the gap, as far as that may be used."""
        region = self._store.region
        return region.window.use(cost + max(self.margin, region.window.limit - region.highest_cost))

    def _reach(self) -> float:
        """A guess at how far apart members will get: most moves trade a variable that is in use for another."""
        space, first = self._store.region.space, self._selection.scaled[0]
        used = float(space.share @ (first > 0))
        return max(self._distance(), 0.7 * min(used, 1.2 - used) / float(space.share.max()), 4.0)

    def _distance(self) -> float:
        return self._selection.value / float(self._store.region.space.share.max())

    def _unit_price(self) -> float:
        return self._price / max(self._store.region.window.width, 1e-3)

    @staticmethod
    def _steepening(use: float) -> float:
        return math.exp(STEEPNESS * min(max(use - GAP_USE, -0.4), 1.0))

    def _merit(self, request: Request, point: np.ndarray, cost: float) -> float:
        """Distance less the cost, at the rising price."""
        window = self._store.region.window
        use = self._use(cost)
        held = min(max(use, GAP_USE - 0.4), GAP_USE + 1.0)
        charge = self._steepening(use) * (1 / STEEPNESS + use - held)
        return float(request.gain @ point) - self._unit_price() * max(window.width, 1e-3) * charge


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
            limit=window.limit + window.tolerance / 2,
            tolerance=0.05,
            rows=rows,
            donors=donors(self._store, selection, rng),
            place=place,
        )

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int]) -> float:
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


class Incumbent:
    """Looks for a solution better than the best so far."""

    def __init__(self, store: Store, selection: Selection, rng: np.random.Generator) -> None:
        self._store, self._selection, self._rng = store, selection, rng

    def request(self, priced: bool) -> Request:
        """See `Goal`."""
        assert self._store.best is not None
        start, cost = self._store.best
        return Request(
            gain=np.zeros(len(start)),
            price=1.0,
            start=start,
            cost=cost,
            limit=math.inf,
            tolerance=max(1e-3 * self._store.region.window.width, 1e-6),
            donors=donors(self._store, self._selection, self._rng),
        )

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int]) -> float:
        """See `Goal`. The gain is the cost saved."""
        return max([0.0, *(request.cost - cost for _, cost in solutions)])
