"""Tells when more steering no longer makes the best few solutions of the pool more diverse."""

from __future__ import annotations

import numpy as np

from diversitree.settings import parameters

MAX_ELITE = 10


class Plateau:
    """Follows a greedy elite of the pool."""

    def __init__(self, count: int, pool: int, share: np.ndarray, params: parameters.Tree) -> None:
        self._params = params
        self._size = min(max(count, 2), MAX_ELITE)
        self._allowed = max(params.plateau_pool * pool, 1.5 * count)
        self._share = share
        self._elite = np.zeros((0, len(share)))
        self._mark = 0.0
        self._added = self._nodes = 0

    def add(self, scaled: np.ndarray, nodes: int) -> None:
        """Take in a solution found after this many nodes."""
        elite = np.vstack((self._elite, scaled))
        if len(elite) > self._size:
            apart = elite @ (self._share * (len(elite) - 2 * elite.sum(axis=0)))
            elite = np.delete(elite, np.argmin(apart), axis=0)
        self._elite = elite
        self._added += 1
        sums = elite.sum(axis=0)
        spread = float(self._share @ (sums * (len(elite) - sums)))
        if spread > (1 + self._params.plateau_gain) * self._mark:
            self._mark = spread
            self.postpone(nodes)

    def postpone(self, nodes: int) -> None:
        """Start counting afresh."""
        self._added, self._nodes = 0, nodes

    def reached(self, nodes: int) -> bool:
        """Whether a good part of the pool, or of the tree, has brought no progress."""
        if len(self._elite) < self._size:
            return False
        return self._added > self._allowed or nodes > self._params.plateau_nodes * self._nodes + 100
