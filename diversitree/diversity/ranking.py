"""The cheapest distinct solutions met so far."""

from __future__ import annotations

import math
from bisect import insort

import numpy as np

from diversitree.diversity.symmetry import Symmetry
from diversitree.model.lean import Lean
from diversitree.model.space import Space


class Ranking:
    """Of two that are alike on the decisions, or relabelings under a `symmetry`, the cheaper stays."""

    def __init__(self, space: Space, symmetry: Symmetry | None, size: int, lean: Lean | None = None) -> None:
        """With `lean`, it takes no solution that has a needless binary."""
        self.size = size
        self._lean = lean
        self._space, self._key = space, symmetry.key if symmetry else space.key
        self._order: list[tuple[float, bytes]] = []
        self._known: dict[bytes, tuple[np.ndarray, np.ndarray, float]] = {}
        self._width = 0

    def __len__(self) -> int:
        return len(self._order)

    @property
    def worst(self) -> float:
        """A solution has to cost less than this."""
        return self._order[-1][0] if len(self._order) >= self.size else math.inf

    def cost_of(self, values: np.ndarray) -> float:
        """Of the solution with these decisions; infinite if it is not among them."""
        known = self._known.get(self._key(values))
        return known[2] if known else math.inf

    def add(self, point: np.ndarray, cost: float) -> None:
        """A checked solution."""
        values, self._width = point[self._space.columns], len(point)
        if cost >= min(self.worst, before := self.cost_of(values)) or (self._lean and not self._lean.admits(point)):
            return
        if before < math.inf:
            self._order.remove((before, self._key(values)))
        insort(self._order, (cost, key := self._key(values)))
        self._known[key] = (support := np.flatnonzero(point)), point[support], cost
        if len(self._order) > self.size:
            del self._known[self._order.pop()[1]]

    def solutions(self) -> list[tuple[np.ndarray, float]]:
        """The best first."""
        kept = (self._known[key] for _, key in self._order)
        return [(np.bincount(support, values, self._width).astype(float), cost) for support, values, cost in kept]
