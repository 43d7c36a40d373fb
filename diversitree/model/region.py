"""The near-optimal solutions of a model, described."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diversitree.model.problem import Problem, protect_arrays
from diversitree.model.space import Space
from diversitree.model.window import Window


@dataclass(frozen=True)
class Region:
    """The solutions of `problem` with a cost in `window`, told apart by `space`."""

    problem: Problem
    """With its objective scaled to a cost."""
    space: Space
    window: Window
    lower: np.ndarray
    upper: np.ndarray
    """Bounds that no value of the decisions needs to leave. They may be tighter than the problem's."""

    def __post_init__(self) -> None:
        protect_arrays(self)

    @property
    def movable(self) -> np.ndarray:
        """Which integers are not fixed."""
        return self.problem.integer & (self.upper > self.lower)

    @cached_property
    def has_continuous_cost(self) -> bool:
        """If so, a row on the cost makes a MIP much harder: it spoils cuts, and its LP spends what rounding needs."""
        return bool(self.problem.cost[~self.problem.integer].any())

    @cached_property
    def highest_cost(self) -> float:
        """The window's limit; rounded down if every solution's cost is a multiple of one whole number."""
        problem, limit = self.problem, self.window.limit
        whole = problem.linear and (problem.integer & (problem.cost % 1 == 0) | (problem.cost == 0)).all()
        step = int(np.gcd.reduce(problem.cost.astype(np.int64))) if whole else 0
        return min((limit + self.window.tolerance) // step * step, limit) if step else limit

    @property
    def solver_limit(self) -> float:
        """The window's, less what no solution can use."""
        return self.window.solver_limit - (self.window.limit - self.highest_cost)

    @property
    def aim(self) -> float:
        """The highest cost to ask a solver for. Continuous decisions run up to it, and must not end past the limit."""
        window = self.window
        return self.highest_cost + (
            window.tolerance / 2 if self.space.integer.all() else -min(window.tolerance, window.width)
        )

    def widened(self, values: np.ndarray) -> np.ndarray:
        """A vector over the decisions as one over all variables."""
        wide = np.zeros(len(self.lower))
        wide[self.space.columns] = values
        return wide
