"""Caps on the share of a set's members in which a binary is on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

MOST_ROWS = 1500
MOST_NODES = 2000


@dataclass(frozen=True)
class Shares:
    """For some binaries that count."""

    columns: np.ndarray
    shares: np.ndarray

    def most(self, size: int) -> np.ndarray:
        """In how many members of a set of this size each may be on."""
        return np.asarray(np.floor(self.shares * size + 1e-9))

    def used(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """In how many of these each is on."""
        return np.asarray(sum((point[self.columns] for point in points), np.zeros(len(self.columns))))

    def hold(self, points: Sequence[np.ndarray], size: int) -> bool:
        """Whether these may all be in a set of this size."""
        return bool((self.used(points) <= self.most(size)).all())

    def spent(self, points: Sequence[np.ndarray], size: int) -> np.ndarray:
        """The columns that no further member may have on."""
        return np.asarray(self.columns[self.used(points) >= self.most(size)])

    def among(self, points: csr_array) -> Usage:
        """For choosing from these."""
        on = points[:, self.columns]
        used = np.flatnonzero(on.sum(axis=0))
        return Usage(on[:, used].toarray() > 0.5, Shares(self.columns[used], self.shares[used]))


@dataclass(frozen=True)
class Usage:
    """Which of the capped binaries each row of a pool has on."""

    on: np.ndarray
    caps: Shares

    def largest_set(
        self, count: int, keep: Sequence[int], clashes: Callable[[int], np.ndarray], costs: np.ndarray | None = None
    ) -> list[int]:
        """As many rows as keep the shares among themselves, up to `count`, by a small MIP.

        Those to `keep` come first, and of equally large sets that with the least `costs`.
        """
        from scipy.optimize import LinearConstraint, milp

        size = len(self.on)
        rows = np.union1d(np.arange(max(size - MOST_ROWS, 0), size), keep).astype(int)
        if not len(rows):
            return []
        others = csr_array(np.array([clashes(row)[rows] for row in rows], dtype=float) - np.eye(len(rows)))
        degrees = others.sum(axis=1)
        excess = csr_array(self.on[rows].T - self.caps.shares[:, None])
        matrix = vstack((excess, others + diags_array(degrees), np.ones((1, len(rows)))))
        most = np.concatenate((np.full(excess.shape[0], 1e-7), degrees, [count]))
        worth = 1.0 + count * np.isin(rows, keep)
        if costs is not None:
            worth -= (costs[rows] - costs.min()) / (np.ptp(costs) or 1) / (count + 1)
        solved = milp(
            -worth,
            integrality=1,
            bounds=(0, 1),
            constraints=LinearConstraint(matrix, ub=most),
            options={"node_limit": MOST_NODES},
        )
        return [] if solved.x is None else list(rows[solved.x > 0.5].tolist())
