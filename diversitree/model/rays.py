"""Rays: directions in which any solution can be moved without end and at no cost.

They do not depend on the optimum or the gap. With rational data, a MIP has the rays of its relaxation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.model.problem import Problem
from diversitree.model.tightening import implied_bounds


@dataclass(frozen=True)
class Unbounded:
    """The variables that were to count, but lie on a ray. They have no range of which a distance could be a share."""

    columns: np.ndarray
    endless: np.ndarray
    """For each, whether it has no lower end, and in a second row whether it has no upper one."""
    loose: np.ndarray
    """Of all the variables, those that a ray may move."""


def recession_cone(problem: Problem) -> Problem:
    """An LP whose solutions are the rays of the matrix. Constraints beyond it may yet stop them."""
    lower = _side(problem.lower)
    upper = _side(problem.upper)
    if products := problem.quadratic:
        squared = np.r_[products.first, products.second]
        lower[squared] = 0.0
        upper[squared] = 0.0
    # With further terms in the objective, its linear part may rise at no cost.
    priced = not problem.piecewise and not (problem.native and problem.native.coefficients)
    cone = Problem(
        name=problem.name,
        names=problem.names,
        maximize=False,
        cost=np.zeros(len(lower)),
        constant=0.0,
        lower=lower,
        upper=upper,
        integer=np.zeros(len(lower), dtype=bool),
        matrix=vstack((problem.matrix, csr_array(priced * problem.sign * problem.cost[None])), format="csr"),
        lhs=_side(np.r_[problem.lhs, -np.inf]),
        rhs=_side(np.r_[problem.rhs, 0.0]),
    )
    cone.matrix.eliminate_zeros()
    # Propagation settles most models with no LP: what has a price, or is limited by what has one, cannot move.
    lower, upper = implied_bounds(cone)
    return replace(cone, lower=_side(lower), upper=_side(upper))


def is_ray(cone: Problem, direction: np.ndarray) -> bool:
    """By a relative test, since an LP's absolute tolerance would take a very low price for none."""
    activity = cone.matrix @ direction
    rounding = 1e-9 * (abs(cone.matrix) @ np.abs(direction))
    return bool(((cone.lhs - rounding <= activity) & (activity <= cone.rhs + rounding)).all())


def _side(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), 0.0, values)
