"""The user's model as arrays, before any presolving."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

FEASIBILITY = 1e-6


@dataclass(frozen=True)
class Problem:
    """Optimise `cost @ x + constant` subject to `lhs <= matrix @ x <= rhs` and `lower <= x <= upper`.

    Columns are the user's variables. A missing bound is infinite.
    """

    names: tuple[str, ...]
    maximize: bool
    cost: np.ndarray
    constant: float
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: csr_array
    lhs: np.ndarray
    rhs: np.ndarray
    linear: bool
    """False if the model has more than these arrays hold: indicator, SOS or quadratic parts, say."""

    @property
    def binary(self) -> np.ndarray:
        """Which variables are integer with bounds within 0 and 1."""
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return -1.0 if self.maximize else 1.0

    def objective(self, point: np.ndarray) -> float:
        """The linear objective at `point`."""
        return float(self.cost @ point + self.constant)

    def snap(self, point: np.ndarray) -> np.ndarray:
        """`point` without the solver's noise: integers rounded, bounds held, dust swept to zero."""
        snapped = np.clip(point, self.lower, self.upper)
        nearest = np.rint(snapped)
        return np.where(self.integer | (np.abs(snapped - nearest) < 1e-11), nearest, snapped) + 0.0

    def satisfies(self, point: np.ndarray) -> bool:
        """Whether a snapped point meets every row. Snapping comes first, so a big M has nothing to magnify."""
        activity = self.matrix @ point
        low, high = self._sides
        excess = np.maximum(low - activity, activity - high)
        if (excess <= 0).all():
            return True
        # Large continuous terms carry rounding errors of their own size.
        return bool((excess <= 1e-10 * (abs(self.matrix) @ np.abs(point * ~self.integer))).all())

    @cached_property
    def _sides(self) -> tuple[np.ndarray, np.ndarray]:
        # Relative to the side, but capped: `x + M y <= M` must not pass for the size of M.
        def room(side: np.ndarray) -> np.ndarray:
            return FEASIBILITY * np.clip(np.abs(side), 1, 10) + 1e-13 * np.abs(side)

        return self.lhs - room(self.lhs), self.rhs + room(self.rhs)


@dataclass(frozen=True)
class Window:
    """The objective values that count as near-optimal."""

    optimum: float
    width: float
    sign: float

    @classmethod
    def around(cls, optimum: float, gap: float, abs_gap: float, sign: float) -> Window:
        """From the optimum to the wider of the two gaps."""
        return cls(optimum, max(gap * abs(optimum), abs_gap), sign)

    @property
    def limit(self) -> float:
        """The worst value allowed."""
        return self.optimum + self.sign * self.width

    @property
    def tolerance(self) -> float:
        """How far rounding may carry a value past the limit."""
        return 1e-9 * max(abs(self.limit), abs(self.optimum), 1.0)

    @property
    def solver_limit(self) -> float:
        """The limit for SCIP, loose enough to keep ties: with a whole objective, it prunes 1e-4 short of it."""
        return self.limit + self.sign * (1e-6 * abs(self.limit) + 2e-4)

    def clearly_misses(self, objective: float) -> bool:
        """Whether `objective` is outside the gap by more than an LP's noise."""
        return self.sign * (objective - self.limit) > 1e-6 * max(abs(self.limit), 1)

    def holds(self, objective: float) -> bool:
        """Whether `objective` is within the gap."""
        return self.sign * (objective - self.limit) <= self.tolerance
