"""The optimum, and the costs that count as near it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diversitree.errors import OptionError
from diversitree.model.scaling import Scale, significant

GIVEN_SLACK = 1e-4
"""A given optimum may be off by the relative gap at which other solvers stop."""


def clearly_less(cost: float, other: float) -> bool:
    """By more than an LP's noise."""
    return other - cost > 1e-6 * max(abs(other), 1)


@dataclass(frozen=True)
class Optimum:
    """The value that the gap is relative to, in the user's units."""

    value: float
    basis: str
    """`proved`, `given` by the user, or the `best-found` when the proof was cut short."""
    points: np.ndarray | None = None
    """Feasible solutions met on the way, best first: a row each, over the user's variables."""
    objectives: np.ndarray | None = None
    seconds: float = 0.0
    bound: float | None = None
    """If the proof was cut short: no solution is better than this."""

    @property
    def least(self) -> float | None:
        """Proved or not, no solution is better than this."""
        return self.value if self.basis == "proved" else self.bound


@dataclass(frozen=True)
class Window:
    """The near-optimal costs, in the solvers' units."""

    optimum: float
    gap: float
    abs_gap: float
    """In the user's units."""
    scale: Scale
    noise: float = 0.0
    """How far rounding may have moved the optimum."""
    anchor: float = math.inf
    """If the model is restricted, the optimum of the whole. The gap is measured from the better of the two."""

    @classmethod
    def around(cls, objective: float, gap: float, abs_gap: float, scale: Scale, anchor: float | None = None) -> Window:
        """From values in the user's units. A large constant leaves few digits in them."""
        noise = 4e-16 * abs(scale.offset / scale.factor)
        return cls(
            scale.cost(objective), gap, abs_gap, scale, noise, math.inf if anchor is None else scale.cost(anchor)
        )

    @property
    def size(self) -> float:
        """The size of the optimum, its constant included."""
        return abs(min(self.optimum, self.anchor) + self.scale.offset / self.scale.factor)

    @cached_property
    def width(self) -> float:
        """What the gap leaves above the optimum."""
        return self._gap_width if self.optimum <= self.anchor else max(self.limit - self.optimum, 0.0)

    @cached_property
    def limit(self) -> float:
        """The highest cost allowed. With an anchor, it may be below the optimum."""
        return min(self.optimum, self.anchor) + self._gap_width

    @property
    def _gap_width(self) -> float:
        """The wider of the two gaps."""
        return float(significant(max(self.gap * self.size, self.abs_gap / abs(self.scale.factor))))

    @property
    def tolerance(self) -> float:
        """How far rounding may carry a cost past the limit."""
        return 1e-9 * max(abs(self.limit), abs(self.optimum), 1.0) + self.noise

    @property
    def solver_limit(self) -> float:
        """The limit for SCIP, loose enough to keep ties: with a whole objective, it prunes 1e-4 short of it."""
        return self.limit + self._slack + 2e-4

    @property
    def row_limit(self) -> float:
        """The limit for a row on the cost. It keeps ties, and leaves half of the tolerance for a solver's noise."""
        return self.limit + self.tolerance / 2

    @property
    def _slack(self) -> float:
        """An LP's noise. Where the gap is narrower than that, less: all that lies within it would be enumerated."""
        return min(max(0.01 * self.width, 2e-9 * abs(self.limit)), 1e-6 * abs(self.limit)) + self.noise

    def holds(self, cost: float) -> bool:
        """Whether `cost` is within the gap."""
        return cost - self.limit <= self.tolerance

    def clearly_misses(self, cost: float) -> bool:
        """Whether `cost` is outside the gap by more than an LP's noise."""
        return cost - self.limit > max(self._slack, 1e-6)

    def beaten_by(self, cost: float) -> bool:
        """Whether `cost` is below the optimum by more than an LP's noise."""
        return clearly_less(cost + self.noise, self.optimum)

    def bounded_by(self, bound: float) -> bool:
        """Whether a dual bound, in the user's units, is still to be believed."""
        return not clearly_less(self.optimum + self.noise, self.scale.cost(bound))

    def borne_out_by(self, cost: float) -> bool:
        """Whether a best solution of this cost agrees with an optimum that the user gave."""
        return abs(cost - self.optimum) <= GIVEN_SLACK * self.size + 1e-6

    def check_given(self, cost: float, *, is_optimal: bool = False) -> None:
        """Refuse an optimum that the user gave, if a solution of this cost shows it to be wrong."""
        if (is_optimal or cost < self.optimum) and not self.borne_out_by(cost):
            given, reached = map(self.scale.objective, (self.optimum, cost))
            evidence = "the best solution has" if is_optimal else "a solution reaches"
            raise OptionError(f"--optimum {given:.12g} is wrong: {evidence} {reached:.12g}")

    def use(self, cost: float) -> float:
        """The share of the gap that `cost` takes."""
        return (cost - self.optimum) / self.width if self.width else float(not self.holds(cost))
