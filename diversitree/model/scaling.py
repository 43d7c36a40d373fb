"""The objective as solvers see it: a cost to minimise, with no constant and with coefficients of ordinary size.

Solvers' tolerances are absolute, so they only suit such an objective. The factor is a power of ten that
depends on the coefficients' digits alone: models that differ by such a factor get the very same cost.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from diversitree.model.problem import Problem

DIGITS = 14
"""A coefficient keeps this many, which drops the rounding errors of scaling."""
WHOLE_DIGITS = 7
"""Coefficients are made whole, which solvers exploit, if the largest then has no more digits than this."""
LARGEST = 1e9
QUADRATIC_DIGITS = 4


@dataclass(frozen=True)
class Scale:
    """The user's objective is `factor * cost + offset`. The factor is negative for a maximisation."""

    factor: float
    offset: float

    def objective(self, cost: float) -> float:
        """In the user's units."""
        return self.factor * cost + self.offset

    def cost(self, objective: float) -> float:
        """In the solvers' units."""
        return (objective - self.offset) / self.factor


def significant(values: np.ndarray | float) -> np.ndarray:
    """Rounded to `DIGITS` significant digits."""
    size = np.abs(values)
    exponent = np.floor(np.log10(np.where(size > 1e-200, size, 1.0)) + 1e-12)
    shift = 10.0 ** np.abs(DIGITS - 1 - exponent)
    return np.where(exponent < DIGITS, np.rint(values * shift) / shift, np.rint(values / shift) * shift)


def _exponent(sizes: np.ndarray) -> int:
    """The power of ten to divide by."""
    if not len(sizes):
        return 0
    top = math.floor(math.log10(sizes.max()) + 1e-12)
    for exponent in range(top, top - WHOLE_DIGITS, -1):
        scaled = significant(sizes / 10.0**exponent)
        if (scaled == np.rint(scaled)).all():
            return exponent
    middle = (math.log10(sizes.max()) + math.log10(sizes.min())) / 2
    return max(math.floor(middle + 1e-12) - 1, top + 1 - round(math.log10(LARGEST)))


def _whole_step(problem: Problem) -> float:
    """If the objective is a sum of integers with whole costs, their greatest common divisor; else 0."""
    used = problem.cost != 0
    costs = problem.cost[used]
    if len(problem.objective_coefficients()) or not problem.integer[used].all() or (costs % 1).any():
        return 0.0
    return float(math.gcd(*map(int, costs.tolist())))


def scaled(problem: Problem, usual: np.ndarray) -> tuple[Problem, Scale]:
    """The problem of minimising the cost. What fixed variables add to the objective is part of the constant.

    Products are met to an absolute tolerance, so with those the terms at the `usual` values set the factor.
    """
    fixed = problem.lower == problem.upper
    offset = problem.constant + float(problem.cost[fixed] @ problem.lower[fixed])
    problem = replace(problem, cost=np.where(fixed, 0.0, problem.cost), constant=0.0)
    sizes = np.concatenate((np.abs(problem.cost), problem.objective_coefficients()))
    exponent = _exponent(sizes[sizes > 0])
    if problem.quadratic:
        total = np.abs(problem.cost) @ usual + np.abs(problem.quadratic.terms(usual)).sum()
        exponent = math.floor(math.log10(total) + 1e-12) - QUADRATIC_DIGITS
    factor = problem.sign * 10.0**exponent
    step = _whole_step(problem) / abs(factor)
    problem = problem.with_objective_times(1 / factor)
    return replace(problem, cost=significant(problem.cost) + 0.0, cost_step=step), Scale(factor, offset)
