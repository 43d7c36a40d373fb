"""The goal of a better optimum."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from diversitree.diversity.selection import Selection
from diversitree.methods.base import Request
from diversitree.methods.store import Store
from diversitree.search.goals.base import donors
from diversitree.search.values import Solution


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

    def take(self, request: Request, solutions: Sequence[Solution], rows: Sequence[int], own_price: bool) -> float:
        """See `Goal`. The gain is the cost saved."""
        return max([0.0, *(request.cost - cost for _, cost in solutions)])
