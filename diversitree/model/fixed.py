"""The variables to which the model leaves one value, as far as its bounds and rows show that without a solve."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.model.problem import FEASIBILITY, Problem
from diversitree.model.tightening import implied_bounds

ROUNDS = 5


def fixed_variables(problem: Problem) -> np.ndarray:
    """Rounding the bounds of integers may fix further variables, so propagation is repeated."""
    for _ in range(ROUNDS):
        lower, upper = implied_bounds(problem)
        whole_lower = np.where(problem.integer, np.ceil(lower - FEASIBILITY), lower)
        whole_upper = np.where(problem.integer, np.floor(upper + FEASIBILITY), upper)
        problem = replace(problem, lower=whole_lower, upper=whole_upper)
        if (whole_lower <= lower + FEASIBILITY).all() and (whole_upper >= upper - FEASIBILITY).all():
            break
    size = np.maximum(np.minimum(np.abs(problem.lower), np.abs(problem.upper)), 1)
    return np.asarray((problem.upper - problem.lower <= 1e-10 * size) & np.isfinite(size))
