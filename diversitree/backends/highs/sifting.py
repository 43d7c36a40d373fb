"""Sifting: an LP with far more columns than rows is solved on a few, to which those that would pay are added."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack

from diversitree.backends.highs.model import Highs, Status
from diversitree.backends.highs.relaxation import LpSolution
from diversitree.backends.ticks import lp_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

WIDE = 30
"""Columns for each row. Below this, the dual simplex method on the whole is as quick."""
CROWDED = 10
"""Non-zeros of a solution for each row. Sifting raises them one by one, where the dual simplex method flips many."""
PENALTY = 1e3
"""The cost of breaking a row by 1, over that of the dearest column."""
PRIMAL_SIMPLEX = 4
DUST = 1e-7


def is_wide(problem: Problem) -> bool:
    """Whether sifting is likely to pay. Only a column with a lower bound of 0 can be left out."""
    return bool((problem.lower == 0).sum() > WIDE * len(problem.lhs) > 0)


def sifted(problem: Problem, clock: Clock) -> LpSolution | None:
    """The optimum of the relaxation; None if time is up, it proves dense, or the penalty has not kept the rows."""
    rows = len(problem.lhs)
    by_column = problem.matrix.tocsc()
    highs = Highs(_slacks_alone(problem), clock, integral=False, simplex_strategy=PRIMAL_SIMPLEX)
    taken = np.zeros(0, dtype=int)
    new = np.union1d(np.flatnonzero(problem.lower != 0), np.argsort(problem.cost)[:rows])
    ticks = 0.0
    while len(new):
        _add_columns(highs, problem, by_column[:, new], new)
        taken = np.concatenate((taken, new))
        if highs.run() != Status.kOptimal:
            return None
        ticks += lp_ticks(by_column[:, taken], highs.iterations())
        solution = highs.model.getSolution()
        slacks, values = np.split(np.array(solution.col_value), [2 * rows])
        if np.count_nonzero(values[problem.lower[taken] == 0]) > CROWDED * rows:
            return None
        reduced = problem.cost - by_column.T @ np.array(solution.row_dual)
        paying = np.setdiff1d(np.flatnonzero(reduced < -DUST), taken)
        new = paying[np.argsort(reduced[paying])[:rows]]
    if slacks.max() > DUST:
        return None
    point = np.zeros(len(problem.cost))
    point[taken] = values
    return LpSolution(point, float(problem.cost @ point), reduced, 0.0, ticks)


def _slacks_alone(problem: Problem) -> Problem:
    """Two for each row, with which it holds whatever columns are missing."""
    identity = eye_array(len(problem.lhs))
    count = 2 * len(problem.lhs)
    return replace(
        problem,
        matrix=hstack((identity, -identity), format="csr"),
        cost=np.full(count, PENALTY * max(np.abs(problem.cost).max(), 1)),
        lower=np.zeros(count),
        upper=np.full(count, np.inf),
        integer=np.zeros(count, dtype=bool),
    )


def _add_columns(highs: Highs, problem: Problem, entries: csc_array, columns: np.ndarray) -> None:
    sides = (problem.cost[columns], problem.lower[columns], problem.upper[columns])
    highs.model.addCols(len(columns), *sides, entries.nnz, entries.indptr[:-1], entries.indices, entries.data)
