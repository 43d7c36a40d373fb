"""Bounds that the rows imply, and big Ms cut down to those. Neither changes which solutions there are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.model.problem import Problem

ROUNDS = 30
KINDRED = 1e3
"""A row's small terms are those within this factor of its smallest."""


def implied_bounds(problem: Problem, limit: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """By propagation over the rows, and over one that holds the linear cost to `limit`."""
    high, low = np.isfinite(problem.rhs), np.isfinite(problem.lhs)
    parts = [problem.matrix[np.flatnonzero(high)], -problem.matrix[np.flatnonzero(low)], csr_array(problem.cost[None])]
    rows, side = vstack(parts, format="coo"), np.concatenate((problem.rhs[high], -problem.lhs[low], [limit]))
    row, column, value, count = rows.row, rows.col, rows.data, len(side)
    lower, upper = problem.lower, problem.upper
    for _ in range(ROUNDS):
        least = value * np.where(value > 0, lower[column], upper[column])
        endless = np.isinf(least)
        least = np.where(endless, 0.0, least)
        rounding = 1e-12 * (np.bincount(row, np.abs(least), count) + np.abs(side))
        room = (side + rounding - np.bincount(row, least, count))[row] + least
        reach = np.where(np.bincount(row, endless, count)[row] > endless, np.inf, room) / value
        new_lower, new_upper = lower.copy(), upper.copy()
        np.minimum.at(new_upper, column[value > 0], reach[value > 0])
        np.maximum.at(new_lower, column[value < 0], reach[value < 0])
        if (new_lower > new_upper).any():
            break  # It is infeasible, which the solver will say.
        with np.errstate(invalid="ignore"):
            shrunk = (new_upper - new_lower < 0.9 * (upper - lower)).any()
        more_finite = np.isinf([new_lower, new_upper]).sum() < np.isinf([lower, upper]).sum()
        lower, upper = new_lower, new_upper
        if not shrunk and not more_finite:
            break
    return lower, upper


def looseness(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    """For each entry of the matrix: if it is a binary's in an inequality, how far it outweighs the row's small terms.

    `sizes` are the variables' usual values.
    """
    matrix, count = problem.matrix, len(problem.lhs)
    row = np.repeat(np.arange(count), np.diff(matrix.indptr))
    terms, least, small = np.abs(matrix.data) * sizes[matrix.indices], np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, row, terms)
    np.maximum.at(small, row, terms * (terms <= KINDRED * least[row]))
    return np.asarray(terms / small[row] * problem.binary[matrix.indices] * (problem.lhs < problem.rhs)[row])


def tightened(problem: Problem, big: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Problem:
    """With these entries of the matrix no larger than the implied bounds need.

    The other variables of their rows get those bounds, doubled in width so that no solution lies on one.
    """
    matrix, count = problem.matrix, len(problem.lhs)
    row, column = np.repeat(np.arange(count), np.diff(matrix.indptr)), matrix.indices
    bounded = np.zeros(len(lower), dtype=bool)
    bounded[column[(np.bincount(row, big, count) > 0)[row]]] = True
    bounded &= ~problem.binary
    with np.errstate(invalid="ignore"):
        slack = np.where(np.isfinite(upper - lower), (upper - lower) / 2, np.fmin(np.abs(lower), np.abs(upper)))
        slack = np.where(np.isfinite(slack), slack, 0.0)
    lower = np.where(problem.integer, np.floor(lower - slack - 1), lower - slack)
    upper = np.where(problem.integer, np.ceil(upper + slack + 1), upper + slack)
    lower = np.where(bounded, np.maximum(lower, problem.lower), problem.lower)
    upper = np.where(bounded, np.minimum(upper, problem.upper), problem.upper)

    # Each one-sided row as `value @ x <= side`. A big M need only make room for the excess of the other terms.
    way = np.where(np.isinf(problem.lhs), 1.0, -1.0)
    value, side = way[row] * matrix.data, np.where(way > 0, problem.rhs, -problem.lhs)
    others = np.where(big, 0.0, value * np.where(value > 0, upper[column], lower[column]))
    pushing = big & (value > 0)
    with np.errstate(invalid="ignore"):
        rest = side - np.bincount(row, value * pushing, count)
        excess = np.maximum(np.bincount(row, others, count) - rest, 0)
    least_big = np.full(count, np.inf)
    np.minimum.at(least_big, row[big], np.abs(value[big]))
    excess = np.where((excess < least_big) & np.isfinite(least_big), excess, np.nan)
    cut = np.isfinite(excess) & (np.isinf(problem.lhs) != np.isinf(problem.rhs))
    data = np.where(big & cut[row], np.sign(matrix.data) * excess[row], matrix.data)
    side = rest + np.bincount(row, pushing, count) * excess
    cut_down = csr_array((data, column.copy(), matrix.indptr.copy()), matrix.shape)
    cut_down.eliminate_zeros()
    return replace(
        problem,
        matrix=cut_down,
        lhs=np.where(cut & (way < 0), -side, problem.lhs),
        rhs=np.where(cut & (way > 0), side, problem.rhs),
        lower=lower,
        upper=upper,
    )
