"""Splicing: a solution takes over parts of others. It needs no solver, and passes one member's finds on to all."""

from __future__ import annotations

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.moves import Moves, Splitter
from diversitree.model.problem import Problem

PRICES = 4
DONORS = 24
MOST_MOVES = 300
MOST_ENTRIES = 30_000
"""Donors are taken until their differences from the start touch this many entries of the matrix."""


class Splice:
    """Takes the moves that pay at a price: the request's if `priced`, else the one that uses the gap best."""

    def __init__(self, problem: Problem, splitter: Splitter, rng: np.random.Generator, *, priced: bool) -> None:
        self.priced, self.promise = priced, 0.3 if priced else 0.8
        self._problem, self._splitter, self._rng = problem, splitter, rng
        self._entries = np.bincount(problem.matrix.indices, minlength=len(problem.cost))
        self._last_ticks = 5.0

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        problem, start = self._problem, request.start
        donors = np.array(request.donors(DONORS)).reshape(-1, len(start))
        entries = np.cumsum((donors != start) @ self._entries)
        donors = donors[: np.searchsorted(entries, MOST_ENTRIES) + 2]
        moves = self._splitter.moves(start, donors, self._rng)
        basket = _Basket(moves, moves.changes @ request.gain, moves.changes @ problem.cost)
        if self.priced:
            taken = basket.at(request.price, np.inf if request.cost > request.limit else request.limit - request.cost)
        else:
            taken = basket.within(request.limit - request.cost, request.price)
        point = start + np.isin(np.arange(moves.changes.shape[0]), taken) @ moves.changes
        self._last_ticks = 2 + 1e-5 * donors.size + 1e-4 * moves.handled + 0.006 * basket.tries
        return Outcome([(point, problem.objective(point))] if taken else [], self._last_ticks, own_price=True)


class _Basket:
    """Chooses moves greedily, so that no two change one variable and together they break no row."""

    def __init__(self, moves: Moves, gain: np.ndarray, cost: np.ndarray) -> None:
        self.tries = 0
        self._moves, self._gain, self._cost = moves, gain, cost
        self._bulk = np.sqrt(np.diff(moves.changes.indptr))
        self._overran = False

    def within(self, budget: float, least_price: float) -> list[int]:
        """The most gain for this much cost."""
        gain, cost, stride, found = self._gain, self._cost, 4.0, []
        trades = gain * cost > 0
        price = float(np.median(gain[trades] / cost[trades])) if trades.any() else least_price
        for _ in range(PRICES):
            found.append(self.at(price, budget))
            price, stride = price * stride if self._overran else price / stride, stride**0.6
        return max(found, key=lambda taken: gain[taken].sum() - least_price * cost[taken].sum())

    def at(self, price: float, budget: float) -> list[int]:
        """First the moves that pay at this price, those that save cost before the others; then any that gain."""
        gain, cost, moves = self._gain, self._cost, self._moves
        self._used, self._added = np.zeros(moves.changes.shape[1], dtype=bool), np.zeros(len(moves.up))
        net = (gain - price * cost) / self._bulk
        paying = [m for m in np.argsort(-net, kind="stable")[:MOST_MOVES].tolist() if net[m] > 1e-12]
        taken = [m for m in paying if self._make(m, 1)]
        spent = cost[taken].sum()
        self._overran = spent > budget
        for m in sorted((m for m in taken if cost[m] > 0), key=lambda m: gain[m] / cost[m]):
            if spent > budget and self._make(m, -1):
                taken.remove(m)
                spent -= cost[m]
        gaining = np.flatnonzero(gain > 1e-12 if budget < np.inf else net > 1e-12)
        for m in gaining[np.argsort(cost[gaining] / np.maximum(gain[gaining], 1e-12), kind="stable")][
            :MOST_MOVES
        ].tolist():
            if spent + cost[m] <= budget and self._make(m, 1):
                taken.append(m)
                spent += cost[m]
        return taken if spent <= budget else []

    def _make(self, move: int, way: int) -> bool:
        """Make a move, or with `way` -1 take it back, if that is allowed."""
        changes, effects = self._moves.changes, self._moves.effects
        self.tries += 1
        columns = changes.indices[changes.indptr[move] : changes.indptr[move + 1]]
        if way > 0 and self._used[columns].any():
            return False
        entries = slice(effects.indptr[move], effects.indptr[move + 1])
        rows = effects.indices[entries]
        added = self._added[rows] + way * effects.data[entries]
        if ((added > self._moves.up[rows]) | (added < self._moves.down[rows])).any():
            return False
        self._added[rows], self._used[columns] = added, way > 0
        return True
