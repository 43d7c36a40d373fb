"""Moves each member of the set away from the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.backends.submip import Row
from diversitree.diversity.separation import mean_pull
from diversitree.engine.state import State
from diversitree.engine.task import Outcome, Request
from diversitree.goals.price import Price
from diversitree.goals.requests import draw_donors, rows_apart


class Walkers:
    """A member that has used up the gap cannot move without first saving cost.

    So each place in the set also has a walker, which priced steps move: it trades distance against cost, and may for a
    while lie outside the window.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._params = state.settings.spread
        self._price = Price(self._params)
        self._walkers: dict[int, Solution] = {}
        self._failed_returns: Counter[int] = Counter()
        self._turn = -1

    @property
    def mean_distance(self) -> float:
        """The set's, counted in variables."""
        return self._state.selection.value / float(self._state.region.space.share.max())

    def request(self, priced: bool, donors: int) -> Request:
        """For the next place in turn."""
        state = self._state
        params = self._params
        members = state.selection.rows
        region = state.region
        space = region.space
        place = self._next_place(priced)
        row = members[place if place < len(members) else self._turn % len(members)]
        member = (state.pool.point(row), state.pool.costs[row])
        others = self._others(place)
        pull = mean_pull(space, space.scale(member[0][space.columns]), others, state.rng)
        gain = region.widened(pull / space.share.max())
        spent = state.selection.spent_without(place)
        gain[spent] = -2.0
        self._limit_price()
        walker = self._walkers.get(place, member)
        if region.window.holds(walker[1]) and self._merit(gain, walker) <= self._merit(gain, member):
            walker = member
        self._walkers[place] = walker
        start, cost = walker if priced else member
        least_gain = (1.0 if space.integer.all() else 0.01) / len(others)
        price = params.token_price * least_gain
        tolerance = params.token_price * least_gain
        if priced:
            price = max(self._price.at(self._use(cost)), price)
            tolerance = 0.05 * least_gain
        return Request(
            gain=gain,
            price=price / max(region.window.width, 1e-3),
            start=start,
            cost=cost,
            limit=min(region.aim, state.selection.ceiling),
            tolerance=max(params.tolerance * self.mean_distance, tolerance),
            priced=priced,
            rows=(*self._rows(start, others, priced), *self._rows_against(spent)),
            donors=draw_donors(state, donors),
            place=place,
            missing=state.options.count - len(members),
        )

    def take(self, request: Request, outcome: Outcome, rows: Sequence[int]) -> float:
        """Try the step's solutions, which have these rows in the pool, as members.

        The gain is in one member's mean distance to the others, counted in variables.
        """
        selection = self._state.selection
        solutions = outcome.solutions
        before = self.mean_distance
        for row in rows:
            selection.offer(row, request.place)
        gain = (self.mean_distance - before) * selection.options.count / 2
        walked = self._walk(request, solutions)
        if not request.priced:
            return gain
        if solutions and not outcome.own_price and self._state.window.holds(request.cost):
            self._price.steer(self._use(solutions[0][1]), solutions[0][1] > request.cost)
        return max(gain, walked)

    def _walk(self, request: Request, solutions: Sequence[Solution]) -> float:
        """Move the walker, and give what that is worth."""
        params = self._params
        window = self._state.window
        place = request.place
        gain = request.gain
        walker = self._walkers.get(place, (request.start, request.cost))
        best = self._walkers[place] = max([walker, *solutions], key=lambda solution: self._merit(gain, solution))
        walked = self._merit(gain, best) - self._merit(gain, walker)
        if not window.holds(walker[1]):
            self._failed_returns[place] += request.priced and walked <= request.tolerance
            if self._failed_returns[place] >= params.return_tries:
                del self._walkers[place], self._failed_returns[place]
            return params.return_credit * min(walked, params.leap * self.mean_distance)
        self._failed_returns[place] = 0
        least_leap = params.leap * max(self.mean_distance, self._reach() / 2)
        for point, cost in solutions:
            leap = float(gain @ (point - best[0])) - self._price.level * (self._use(cost) - self._use(best[1]))
            if not window.holds(cost) and self._use(cost) < params.leap_use and leap > least_leap:
                self._walkers[place] = (point, cost)
                return params.return_credit * leap
        return params.walker_credit * walked

    def _next_place(self, priced: bool) -> int:
        """An empty one; else mostly one whose walker has to get back into the window; else the next in turn."""
        selection = self._state.selection
        rng = self._state.rng
        members = selection.rows
        outside = self._outside()
        if priced and outside and not selection.short and rng.random() < self._params.return_share:
            return outside[int(rng.integers(len(outside)))]
        self._turn += 1
        kept = selection.kept()
        for _ in kept:
            self._turn += members[self._turn % len(members)] in kept
        return len(members) if selection.short else self._turn % len(members)

    def _outside(self) -> list[int]:
        """The places whose walkers are outside the window. Those that it has left far behind are given up."""
        window = self._state.window
        farthest = 2 * self._params.leap_use
        self._walkers = {place: own for place, own in self._walkers.items() if window.use(own[1]) <= farthest}
        size = len(self._state.selection.rows)
        return [place for place, (_, cost) in self._walkers.items() if place < size and not window.holds(cost)]

    def _others(self, place: int) -> np.ndarray:
        """The other members. A walker that is on its way back into the window stands in for its member."""
        selection = self._state.selection
        space = self._state.region.space
        scaled = selection.seen_from(place).copy()
        if selection.options.min_distance == 1 and not selection.nearest:
            for other in self._outside():
                scaled[other] = space.scale(self._walkers[other][0][space.columns])
        return np.delete(scaled, place, axis=0) if place < len(scaled) > 1 else scaled

    def _rows(self, start: np.ndarray, others: np.ndarray, priced: bool) -> tuple[Row, ...]:
        """They keep the solution as far from the others as the options ask, and a new member off its start."""
        state = self._state
        selection = state.selection
        region = state.region
        space = region.space
        ones = np.ones(len(space.columns))
        rows: tuple[Row, ...] = ()
        if state.options.min_distance > 1 and space.all_binary:
            rows += rows_apart(region, start, others, ones, state.options.min_distance, state.rng)
        elif selection.short and not priced and space.all_binary:
            rows += rows_apart(region, start, start[None, space.columns], ones, 1, state.rng)
        if selection.nearest and not selection.short:
            unit = space.share.max()
            rows += rows_apart(region, start, others, space.share / unit, selection.nearest / unit - 1e-9, state.rng)
        return rows

    def _rows_against(self, spent: np.ndarray) -> tuple[Row, ...]:
        """A new member must do without the binaries whose shares are used up. It is soft, so a step can come nearer."""
        if not len(spent):
            return ()
        weights = np.zeros(len(self._state.region.lower))
        weights[spent] = -1.0
        return (Row(weights, 0.0, 2 * self._reach()),)

    def _limit_price(self) -> None:
        reach = self._reach()
        level = self._price.level or self._params.first_price * reach
        self._price.level = min(max(level, 0.02 * self.mean_distance, 0.1), 10 * reach)

    def _use(self, cost: float) -> float:
        """The share that `cost` takes of the gap, as far as that may be used."""
        region = self._state.region
        unused = region.window.limit - min(self._state.selection.ceiling, region.highest_cost)
        return region.window.use(cost + unused)

    def _reach(self) -> float:
        """A guess at how far apart members will get: most moves trade a variable that is in use for another."""
        share = self._state.region.space.share
        used = float(share @ (self._state.selection.scaled[0] > 0))
        return max(self.mean_distance, 0.7 * min(used, 1.2 - used) / float(share.max()), 4.0)

    def _merit(self, gain: np.ndarray, solution: Solution) -> float:
        return float(gain @ solution[0]) - self._price.charge(self._use(solution[1]))
