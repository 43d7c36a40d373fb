"""The objective values that count as near-optimal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Optimum:
    """The value that the gap is relative to."""

    value: float
    basis: str
    """`proved`, `given` by the user, or the `best-found` when the proof was cut short."""
    points: np.ndarray | None = None
    """Feasible solutions met on the way, best first: a row each, over the user's variables."""
    objectives: np.ndarray | None = None
    seconds: float = 0.0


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
