"""The cuts met so far, on the few variables that a slice fixes. No near-optimal solution lies beyond them."""

from __future__ import annotations

import math

import numpy as np

from diversitree.backends.highs.dense import DenseLp, shortest
from diversitree.backends.highs.slices import Cut, own_rows
from diversitree.model.problem import Problem

SAFETY = 1e-6
"""Each cut is moved out by this much, in units, against a solver's noise."""


class Outer:
    """Rows `normal @ place <= side`, where a place is the way from the optimum in each variable's `unit`."""

    def __init__(
        self, problem: Problem, columns: np.ndarray, centre: np.ndarray, unit: np.ndarray, limit: float
    ) -> None:
        """It starts with the bounds, and the model's rows that hold no other variable."""
        self._centre, self._unit, self._limit, self._lp = centre, unit, limit, DenseLp()
        self._normals, self._sides = np.zeros((0, len(columns))), np.zeros(0)
        for row, side in zip(*own_rows(problem, columns), strict=True):
            self.limit(row, side, 0.0)

    def add(self, cut: Cut) -> None:
        """From a slice."""
        self.limit(cut.slope, self._limit * (not cut.feasibility) - cut.constant, SAFETY * (not cut.feasibility))

    def limit(self, normal: np.ndarray, side: float, safety: float = SAFETY) -> None:
        """`normal @ values <= side`."""
        if side < math.inf and (size := float(np.linalg.norm(normal * self._unit))):
            self._normals = np.vstack((self._normals, normal * self._unit / size))
            self._sides = np.append(self._sides, max((side - normal @ self._centre) / size, 0) + safety)

    def farthest(self, direction: np.ndarray) -> float:
        """No solution has more of `direction @ values`."""
        free, size = np.full(len(direction), math.inf), np.linalg.norm(direction * self._unit)
        sides = np.full(len(self._sides), -math.inf), self._sides
        found = self._lp.maximise(direction * self._unit / size, self._normals, sides, (-free, free))
        return float(direction @ (self._centre + self._unit * found[0])) if found else math.inf

    def nearest(self, start: np.ndarray, direction: np.ndarray, step: float, shape: np.ndarray) -> np.ndarray | None:
        """The values within the cuts that lie `step` farther along `direction`, and are nearest to `start`.

        A move `shape @ u` has the length of `u`.
        """
        rows = np.vstack((-(self._normals / self._unit) @ shape, direction @ shape))
        sides = np.append(self._normals @ ((start - self._centre) / self._unit) - self._sides - 1e-12, step)
        return None if (move := shortest(rows, sides)) is None else start + shape @ move
