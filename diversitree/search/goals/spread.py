"""The goal of a greater mean distance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.diversity.separation import mean_pull
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.search.goals.base import donors, rows_apart
from diversitree.search.goals.price import Price
from diversitree.search.values import Solution
from diversitree.solvers.submip import Row

TOKEN_PRICE = 0.4
"""Saving the whole gap is always worth this share of the least gain in distance."""
LEAP, LEAP_USE = 0.15, 2.5
"""A solution that gains this share of a member's distance, net of its cost, is followed from this far outside."""
FIRST_PRICE = 0.5
"""Of the whole gap, as a share of the distance that is expected."""
TOLERANCE = 0.001
"""A gain below this share of the distance is not worth a step's work."""
WALKER_CREDIT, RETURN_CREDIT = 0.05, 0.3
"""How much a walker's progress counts as a gain: within the window, and on its way back."""
RETURN_TRIES = 8


class Spread:
    """Each member in turn is moved away from the others.

    A member that has used up the gap cannot move without first saving cost. So each place also has a walker, which
    priced steps move: it trades distance against cost, and may for a while lie outside the window.
    """

    def __init__(self, store: Store, selection: Selection, rng: np.random.Generator, turn: int) -> None:
        """It begins with the place of this number."""
        self._store, self._selection, self._rng = store, selection, rng
        self._price = Price()
        self._walkers: dict[int, Solution] = {}
        self._failed_returns: Counter[int] = Counter()
        self._turn = turn - 1
        self._priced = False

    def move_to(self, store: Store, selection: Selection) -> None:
        """Go on with another window. The members that were left outside it become walkers."""
        old = self._store.pool
        self._walkers |= {place: (old.point(row), old.costs[row]) for place, row in enumerate(self._selection.rows)}
        self._store, self._selection = store, selection

    def request(self, priced: bool) -> Request:
        """See `Goal`."""
        selection, pool, region, rng = self._selection, self._store.pool, self._store.region, self._rng
        space, window = region.space, region.window
        place = self._next_place(priced)
        row = selection.rows[place if place < len(selection.rows) else self._turn % len(selection.rows)]
        member, others, reach = (pool.point(row), pool.costs[row]), self._others(place), self._reach()
        level = self._price.level or FIRST_PRICE * reach
        self._price.level = min(max(level, 0.02 * self._distance(), 0.1), 10 * reach)
        gain = region.widened(mean_pull(space, space.scale(member[0][space.columns]), others, rng) / space.share.max())
        walker = self._walkers.get(place, member)
        if window.holds(walker[1]) and self._merit(gain, *walker) <= self._merit(gain, *member):
            walker = member
        self._walkers[place], self._priced = walker, priced
        start, cost = walker if priced else member
        least_gain = (1.0 if space.integer.all() else 0.01) / len(others)
        return Request(
            gain=gain,
            price=max(priced * self._price.at(self._use(cost)), TOKEN_PRICE * least_gain) / max(window.width, 1e-3),
            start=start,
            cost=cost,
            limit=min(region.aim, selection.ceiling),
            tolerance=max(TOLERANCE * self._distance(), (0.05 if priced else TOKEN_PRICE) * least_gain),
            rows=self._rows(start, others, priced),
            donors=donors(self._store, selection, rng),
            place=place,
        )

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int], own_price: bool) -> float:
        """See `Goal`. The gain is in one member's mean distance to the others, counted in variables."""
        selection, before = self._selection, self._distance()
        for row in rows:
            selection.try_at(len(selection.rows) if selection.short else request.place, row)
            if row not in selection.rows and not selection.short:
                selection.try_at(selection.best_place(row), row)
        gain = (self._distance() - before) * selection.options.count / 2
        walked = self._walk(request, solutions)
        if self._priced and solutions and not own_price and self._store.region.window.holds(request.cost):
            self._price.steer(self._use(solutions[0][1]), solutions[0][1] > request.cost)
        return max(gain, walked * self._priced)

    def _walk(self, request: Request, solutions: Sequence[Solution]) -> float:
        """Move the walker, and give what that is worth."""
        place, gain, window = request.place, request.gain, self._store.region.window
        walker = self._walkers[place]
        best = self._walkers[place] = max([walker, *solutions], key=lambda solution: self._merit(gain, *solution))
        walked = self._merit(gain, *best) - self._merit(gain, *walker)
        if not window.holds(walker[1]):
            self._failed_returns[place] += self._priced and walked <= request.tolerance
            if self._failed_returns[place] >= RETURN_TRIES:
                del self._walkers[place], self._failed_returns[place]
            return RETURN_CREDIT * min(walked, LEAP * self._distance())
        self._failed_returns[place] = 0
        for point, cost in solutions:
            leap = gain @ (point - best[0]) - self._price.level * (self._use(cost) - self._use(best[1]))
            if (
                not window.holds(cost)
                and self._use(cost) < LEAP_USE
                and leap > LEAP * max(self._distance(), self._reach() / 2)
            ):
                self._walkers[place] = (point, cost)
                return RETURN_CREDIT * float(leap)
        return WALKER_CREDIT * walked

    def _next_place(self, priced: bool) -> int:
        """An empty one; else mostly one whose walker has to get back into the window; else the next in turn."""
        selection, members = self._selection, self._selection.rows
        outside = self._outside()
        if priced and outside and not selection.short and self._rng.random() < 0.7:
            return outside[int(self._rng.integers(len(outside)))]
        self._turn += 1
        if members[self._turn % len(members)] == selection.kept():
            self._turn += 1
        return len(members) if selection.short else self._turn % len(members)

    def _outside(self) -> list[int]:
        window, members = self._store.region.window, len(self._selection.rows)
        return [place for place, (_, cost) in self._walkers.items() if place < members and not window.holds(cost)]

    def _others(self, place: int) -> np.ndarray:
        """The other members. A walker that is on its way back into the window stands in for its member."""
        selection, space = self._selection, self._store.region.space
        scaled = selection.seen_from(place).copy()
        if selection.options.min_distance == 1 and not selection.nearest:
            for other in self._outside():
                scaled[other] = space.scale(self._walkers[other][0][space.columns])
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
        return region.window.use(cost + region.window.limit - min(self._selection.ceiling, region.highest_cost))

    def _reach(self) -> float:
        """A guess at how far apart members will get: most moves trade a variable that is in use for another."""
        space, first = self._store.region.space, self._selection.scaled[0]
        used = float(space.share @ (first > 0))
        return max(self._distance(), 0.7 * min(used, 1.2 - used) / float(space.share.max()), 4.0)

    def _distance(self) -> float:
        return self._selection.value / float(self._store.region.space.share.max())

    def _merit(self, gain: np.ndarray, point: np.ndarray, cost: float) -> float:
        return float(gain @ point) - self._price.charge(self._use(cost))
