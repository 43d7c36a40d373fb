"""Takes over those parts of other solutions that pay, and that fit together."""

from __future__ import annotations

import numpy as np

from diversitree.engine.task import Outcome, Request
from diversitree.settings import parameters
from diversitree.subsolvers.moves import Moves, Splitter


def spliced(splitter: Splitter, request: Request, params: parameters.Local, rng: np.random.Generator) -> Outcome:
    """The request's start with moves towards its donors: at its price if it is priced, else at the best one."""
    problem = splitter.problem
    start = request.start
    donors = np.array(request.donors).reshape(-1, len(start))
    entries = np.cumsum((donors != start) @ splitter.entries)
    donors = donors[: np.searchsorted(entries, params.splice_entries) + 2]
    moves = splitter.moves(start, donors, rng)
    basket = _Basket(moves, moves.changes @ request.gain, moves.changes @ problem.cost, params)
    budget = request.limit - request.cost
    if request.priced:
        taken = basket.at(request.price, budget if budget >= 0 else np.inf)
    else:
        taken = basket.within(budget, request.price)
    point = start + np.isin(np.arange(moves.changes.shape[0]), taken) @ moves.changes
    ticks = 2 + 1e-5 * donors.size + 1e-4 * moves.handled + 0.006 * basket.tries
    return Outcome(solutions=[(point, problem.objective(point))] if taken else [], ticks=ticks, own_price=True)


class _Basket:
    """Chooses moves greedily, so that no two change one variable and together they break no row."""

    def __init__(self, moves: Moves, gain: np.ndarray, cost: np.ndarray, params: parameters.Local) -> None:
        self._params = params
        self.tries = 0
        self._moves, self._gain, self._cost = moves, gain, cost
        self._bulk = np.sqrt(np.diff(moves.changes.indptr))
        self._overran = False

    def within(self, budget: float, least_price: float) -> list[int]:
        """The most gain for this much cost."""
        gain, cost, stride, found = self._gain, self._cost, 4.0, []
        trades = gain * cost > 0
        price = float(np.median(gain[trades] / cost[trades])) if trades.any() else least_price
        for _ in range(self._params.splice_prices):
            found.append(self.at(price, budget))
            price, stride = price * stride if self._overran else price / stride, stride**0.6
        return max(found, key=lambda taken: gain[taken].sum() - least_price * cost[taken].sum())

    def at(self, price: float, budget: float) -> list[int]:
        """First the moves that pay at this price, those that save cost before the others; then any that gain."""
        gain, cost, moves = self._gain, self._cost, self._moves
        self._used, self._added = np.zeros(moves.changes.shape[1], dtype=bool), np.zeros(len(moves.up))
        net = (gain - price * cost) / self._bulk
        paying = [m for m in np.argsort(-net, kind="stable")[: self._params.splice_moves].tolist() if net[m] > 1e-12]
        taken = [m for m in paying if self._make(m, 1)]
        spent = cost[taken].sum()
        self._overran = spent > budget
        for m in sorted((m for m in taken if cost[m] > 0), key=lambda m: gain[m] / cost[m]):
            if spent > budget and self._make(m, -1):
                taken.remove(m)
                spent -= cost[m]
        gaining = np.flatnonzero(gain > 1e-12 if budget < np.inf else net > 1e-12)
        for m in gaining[np.argsort(cost[gaining] / np.maximum(gain[gaining], 1e-12), kind="stable")][
            : self._params.splice_moves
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
