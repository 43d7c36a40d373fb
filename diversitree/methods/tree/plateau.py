"""Tells when more steering no longer makes the best few solutions of the pool more diverse."""

from __future__ import annotations

import numpy as np

MAX_ELITE = 10
GAIN = 0.01
"""A rise by less than this share is no progress."""
POOL_SHARE = 0.25
TREE_GROWTH = 2.0
"""The plateau is reached when the pool has grown by that share, or the tree by this factor, with no progress."""


class Plateau:
    """Follows a greedy elite of the pool."""

    def __init__(self, count: int, pool: int, share: np.ndarray) -> None:
        self._size = min(max(count, 2), MAX_ELITE)
        self._allowed = max(POOL_SHARE * pool, 1.5 * count)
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
        if spread > (1 + GAIN) * self._mark:
            self._mark = spread
            self.postpone(nodes)

    def postpone(self, nodes: int) -> None:
        """Start counting afresh."""
        self._added, self._nodes = 0, nodes

    def reached(self, nodes: int) -> bool:
        """Whether a good part of the pool, or of the tree, has brought no progress."""
        if len(self._elite) < self._size:
            return False
        return self._added > self._allowed or nodes > TREE_GROWTH * self._nodes + 100
