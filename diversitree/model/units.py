"""The model in units that suit a solver's tolerances, which are absolute. One that has such units is left as it is.

Factors are powers of two, so scaling rounds nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from diversitree.model.problem import Problem
from diversitree.model.tightening import implied_bounds, looseness, tightened

PLAIN = 1e-2, 1e4
"""If all coefficients are within this range, and all sides and bounds or their hundredths, the model is plain."""
USUAL, AIM = (1 / 16, 1e5), 16.0
"""A continuous variable whose values are of another size is scaled to this one."""
COEFFICIENTS = 1e-7, 1e6
"""A row with a coefficient outside this range is scaled; and one whose terms are all below the usual."""
LOOSE = 1e4
"""A big M that outweighs its row's small terms by this factor is tightened; beside squares, by a tenth of it."""
HINT, FAINT = 0.03, 0.01
"""In the fit of sizes: the weight of the objective, and of bounds and big Ms, which may be far too large."""


@dataclass(frozen=True)
class Conditioned:
    """A model with the same solutions as the user's, but for their units."""

    problem: Problem
    unit: np.ndarray
    """The user's value is this times ours."""
    sizes: np.ndarray
    """The variables' usual values, in our units."""
    looseness: np.ndarray
    """For each row, by how much a big M still outweighs its small terms."""


def conditioned(problem: Problem, bounds: tuple[np.ndarray, np.ndarray] | None = None) -> Conditioned:
    """`bounds` hold for every solution of interest; by default they are those that the rows imply."""
    ones, rows = np.ones(len(problem.cost)), len(problem.lhs)
    if bounds is None and _is_plain(problem):
        return Conditioned(problem, ones, ones, np.zeros(rows))
    bounds = bounds or implied_bounds(problem)
    sizes = _sizes(problem, bounds)
    if (big := looseness(problem, sizes) > (LOOSE / 10 if problem.quadratic else LOOSE)).any() and not problem.native:
        problem = tightened(problem, big, *bounds)
        sizes = _sizes(problem, bounds)
    still_loose = _per_row(np.maximum, problem.matrix, looseness(problem, sizes), 0.0)
    if problem.native:
        return Conditioned(problem, ones, sizes, still_loose)
    odd = ~problem.integer & ((sizes < USUAL[0]) | (sizes > USUAL[1]))
    odd[[column for construct in problem.constructs for column in construct.columns]] = False
    odd[[curve.column for curve in problem.piecewise]] = False
    unit = np.where(odd, _power_of_two(sizes / AIM), 1.0)
    return Conditioned(
        _rows_scaled(_columns_scaled(problem, unit), sizes / unit, bool(odd.any() or problem.quadratic)),
        unit,
        sizes / unit,
        still_loose,
    )


def _is_plain(problem: Problem) -> bool:
    free = ~problem.integer
    sides = np.abs(np.concatenate((problem.lhs, problem.rhs, problem.lower[free], problem.upper[free])))
    numbers = np.concatenate((np.abs(problem.matrix.data), np.where(sides > PLAIN[1], sides / 100, sides)))
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    in_rows = np.bincount(problem.matrix.indices, minlength=len(problem.cost)) > 0
    anchored = (in_rows | problem.integer | (problem.cost == 0)).all() and not problem.quadratic
    return bool(anchored and ((numbers >= PLAIN[0]) & (numbers <= PLAIN[1])).all())


def _sizes(problem: Problem, bounds: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Those at which the terms of each row are most alike, by least squares on their logarithms. An integer's is 1.

    The unknowns are the sizes of the continuous variables, then of the rows, then of the objective.
    """
    width, (count, _), free = len(problem.cost), problem.matrix.shape, ~problem.integer
    if not free.any():
        return np.ones(width)
    entries = problem.matrix.tocoo()
    row, column, objective = entries.row, entries.col, width + count
    mixed = np.bincount(row, free[column], count) > 0
    switched = (np.bincount(row, problem.binary[column], count) > 0) & (problem.lhs < problem.rhs)
    # Each kind of evidence: numbers, the variables that they multiply, whose term that is, and its weight.
    kinds: list[tuple[Any, ...]] = [
        (entries.data * mixed[row], column, -1, width + row, np.where(switched[row] & ~free[column], FAINT, 1))
    ]
    for side in (problem.lhs, problem.rhs):
        kinds.append((np.where(mixed, side, 0), -1, -1, width + np.arange(count), np.where(switched, FAINT, 1)))
    kinds.append((problem.cost, np.arange(width), -1, objective, HINT))
    if products := problem.quadratic:
        kinds.append((products.values, products.first, products.second, objective, HINT))
    for side in (problem.lower, problem.upper):
        kinds.append((np.where(free, side, 0), -1, -1, np.arange(width), FAINT))
    number, first, second, owner, weight = map(
        np.concatenate, zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    )
    kept = np.isfinite(number) & (number != 0)
    places, weight = np.array([owner, first, second])[:, kept], weight[kept]
    unknown = np.concatenate((free, np.ones(count + 1, dtype=bool), [False]))
    values = np.array([[1], [-1], [-1]]) * weight * unknown[places]
    fit = csr_array(
        (values.ravel(), (np.tile(np.arange(len(weight)), 3), np.maximum(places, 0).ravel())),
        (len(weight), objective + 1),
    )
    norms = np.sqrt((fit * fit).sum(axis=0)) + 1e-12
    logs = lsqr(fit / norms, weight * np.log(np.abs(number[kept])), atol=1e-8, btol=1e-8, iter_lim=200)[0] / norms
    farthest = np.maximum(np.abs(bounds[0]), np.abs(bounds[1]))
    sizes = np.exp(logs[:width])
    return np.where(free, np.where(farthest > 1e-6 * sizes, np.minimum(sizes, farthest), sizes), 1.0)


def _columns_scaled(problem: Problem, unit: np.ndarray) -> Problem:
    if (unit == 1).all():
        return problem
    matrix, products = problem.matrix, problem.quadratic
    return replace(
        problem,
        cost=problem.cost * unit,
        lower=_finite_below(problem.lower / unit),
        upper=_finite_below(problem.upper / unit),
        matrix=csr_array((matrix.data * unit[matrix.indices], matrix.indices, matrix.indptr), matrix.shape),
        quadratic=products and replace(products, values=products.values * unit[products.first] * unit[products.second]),
    )


def _rows_scaled(problem: Problem, sizes: np.ndarray, rescaled: bool) -> Problem:
    matrix, size = problem.matrix, np.abs(problem.matrix.data)
    least, most = _per_row(np.minimum, matrix, size, 1.0), _per_row(np.maximum, matrix, size, 1.0)
    terms = _per_row(np.maximum, matrix, size * sizes[matrix.indices], AIM)
    odd = (terms < USUAL[0]) | (least < COEFFICIENTS[0]) | (most > COEFFICIENTS[1])
    if not odd.any() and not rescaled:
        return problem
    # In a model that needs scaling anyway, or has steep costs, the rows that would only just do are scaled too.
    odd |= (terms < AIM / 4) | (least > PLAIN[1] / AIM)
    factor = np.where(odd, _power_of_two(np.minimum(AIM / least, COEFFICIENTS[1] / 10 / most)), 1.0)
    return replace(
        problem,
        matrix=csr_array(
            (matrix.data * np.repeat(factor, np.diff(matrix.indptr)), matrix.indices, matrix.indptr), matrix.shape
        ),
        lhs=_finite_below(problem.lhs * factor),
        rhs=_finite_below(problem.rhs * factor),
        row_factor=factor,
    )


def _per_row(reduce: np.ufunc, matrix: csr_array, values: np.ndarray, empty: float) -> np.ndarray:
    found, filled = np.full(matrix.shape[0], empty), np.diff(matrix.indptr) > 0
    found[filled] = reduce.reduceat(values, matrix.indptr[:-1][filled])
    return found


def _power_of_two(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp2(np.rint(np.log2(values))))


def _finite_below(values: np.ndarray) -> np.ndarray:
    """Solvers take 1e20 for infinite."""
    return np.where(np.abs(values) < 1e20, values, np.copysign(np.inf, values))
