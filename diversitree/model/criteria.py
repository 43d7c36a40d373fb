"""What a front trades against the cost, as variables of the model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from diversitree.model.problem import Problem

NEARLY = 0.99
"""Of a step. A side this far below a value admits the next, and not the value itself."""
FINEST = 1e-4
MOST_DECIMALS = 4


@dataclass(frozen=True)
class Criteria:
    """Each is minimised once it is multiplied by its way. Arrays of values have the cost before them."""

    columns: np.ndarray
    ways: np.ndarray
    resolution: np.ndarray
    """Two values that are less than this apart are taken for the same."""
    stepped: np.ndarray
    """Whether a criterion's values are known to be whole multiples of a step."""

    def values(self, solution: tuple[np.ndarray, float]) -> np.ndarray:
        """Of a point and its cost."""
        return np.array([solution[1], *(self.ways * solution[0][self.columns])])

    def objective(self, weights: np.ndarray, width: int) -> np.ndarray:
        """Their weighted sum, over all variables."""
        return np.bincount(self.columns, weights * self.ways, width)

    def bounds(self, problem: Problem, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The problem's, with no criterion above its side."""
        lower = problem.lower.copy()
        upper = problem.upper.copy()
        sides = np.where(problem.integer[self.columns], np.floor(sides + 1e-6), sides)
        for column, way, side in zip(self.columns, self.ways, sides, strict=True):
            if way > 0:
                upper[column] = min(upper[column], side)
            else:
                lower[column] = max(lower[column], -side)
        return lower, upper


def criteria_of(
    original: Problem, solved: Problem, unit: np.ndarray, columns: list[int], ways: list[float]
) -> Criteria:
    """The user's value of each variable is its `unit` times that in the problem that is `solved`."""
    steps = np.array([_step(original, column) for column in columns]) / unit[columns]
    # A solver takes an integer for whole within a millionth, which the row's coefficients magnify.
    rows = [solved.matrix[solved.matrix[:, [column]].nonzero()[0]] for column in columns]
    blur = [2e-6 * np.abs(own.data[solved.integer[own.indices]]).max(initial=0) for own in rows]
    resolution = np.where(steps > 0, NEARLY * steps, np.maximum(FINEST, blur))
    cost = NEARLY * solved.cost_step or FINEST / 10
    return Criteria(np.array(columns), np.array(ways), np.array([cost, *resolution]), steps > 0)


def _step(problem: Problem, column: int) -> float:
    """1 for an integer. If an equation makes it a sum of integers, the common divisor of their weights. Else 0."""
    if problem.integer[column]:
        return 1.0
    for row in problem.matrix[:, [column]].nonzero()[0]:
        entries = problem.matrix[[row]]
        others = entries.indices != column
        if problem.lhs[row] == problem.rhs[row] and others.any() and problem.integer[entries.indices[others]].all():
            weights = np.abs(entries.data[others] / entries.data[~others])
            for decimals in range(MOST_DECIMALS + 1):
                whole = np.rint(weights * 10**decimals)
                if np.allclose(weights * 10**decimals, whole, rtol=1e-12, atol=0):
                    return math.gcd(*map(int, whole)) / 10.0**decimals
    return 0.0
