"""A question put to a model: part of it fixed, another objective, a few more rows."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

KEPT_POINTS = 3


@dataclass(frozen=True)
class Row:
    """`weights @ x >= least`. With a finite `penalty`, it may fall short at that much per unit."""

    weights: np.ndarray
    least: float
    penalty: float = math.inf

    def shortfall(self, point: np.ndarray) -> float:
        """By how much `point` misses it."""
        return max(self.least - float(self.weights @ point), 0.0)


@dataclass(frozen=True, kw_only=True)
class SubMip:
    """Maximise `gain @ x - price * cost(x)` within the bounds and rows. All vectors are over every variable."""

    gain: np.ndarray
    price: float = 0.0
    lower: np.ndarray
    upper: np.ndarray
    limit: float = math.inf
    """The highest cost allowed."""
    overrun: float = math.inf
    """If finite, the cost may pass the limit at this much more per unit."""
    rows: tuple[Row, ...] = ()
    start: np.ndarray | None = None
    """A solution to start from."""
    ticks: float = math.inf
    """When to give up."""
    tolerance: float = 0.0
    """It is finished when no solution can be better by this much."""
    thorough: bool = False
    """Whether to use the solver's full strength, which small steps do not earn back."""
    solver: str = "auto"
    """For a linear model. `auto` is SCIP for small parts, where its root is quicker, and HiGHS for large ones."""


@dataclass(frozen=True)
class Solved:
    """The outcome of a `SubMip`."""

    solutions: list[tuple[np.ndarray, float]] = field(default_factory=list)
    """Points and their costs, best first."""
    bound: float = math.inf
    """No solution of it has a higher objective; minus infinity if it has none."""
    finished: bool = False
    ticks: float = 0.0
    unbounded: bool = False
    """SCIP has found that the objective has no end, if there is a solution at all. Only `ScipMip` tells."""


class MipSolver(Protocol):
    """Answers many questions about one model."""

    def solve(self, question: SubMip) -> Solved:
        """Solve until it is finished, its ticks are spent or time is up."""
        ...

    def close(self) -> None:
        """Free the solver's memory."""
        ...
