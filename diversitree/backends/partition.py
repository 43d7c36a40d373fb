"""Set partitioning by backtracking: cover the row with the fewest columns left, under the root LP's reduced costs.

With few rows and long columns its nodes are so much cheaper than a MIP solver's that it ends in a second where they
take minutes. Elsewhere it soon sees that it will not end, and gives up.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array

from diversitree.backends.highs.relaxation import LpSolution, Relaxation
from diversitree.backends.submip import Solved
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

TICKS, TRIAL_TICKS = 8000.0, 100.0
HOPE = 300.0
"""The first branches are the largest, so it goes on while they suggest no more than this many times its ticks."""
MAX_ROWS, MAX_CELLS = 400, 8_000_000


def partitioning_rows(problem: Problem) -> csc_array | None:
    """The rows that take exactly one variable, if there are few and every variable is a binary in one of them."""
    matrix = problem.matrix
    free = problem.upper > problem.lower
    if not problem.linear or not problem.binary.all() or not matrix.nnz or problem.lower.any() or not free.any():
        return None
    only_ones = (matrix != 0).sum(axis=1) == (matrix == 1).sum(axis=1)
    rows = np.flatnonzero((problem.lhs == 1) & (problem.rhs == 1) & only_ones)
    by_column = (matrix[rows] != 0).tocsc()
    lengths = np.diff(by_column.indptr)
    if len(rows) > MAX_ROWS or not lengths[free].all() or lengths.max() * len(free) > MAX_CELLS:
        return None
    return by_column


def partitions(problem: Problem, limit: float, most: int, clock: Clock, *, improving: bool) -> Solved | None:
    """Up to `most` solutions that cost no more than `limit`, best first; None if the model is of another kind.

    If it is finished, they are all there are; or, if each had to be `improving` on the last, the first is optimal.
    """
    if (by_column := partitioning_rows(problem)) is None:
        return None
    rows = by_column.shape[0]
    lengths = np.diff(by_column.indptr)
    with clock.share(0.2):
        if (root := Relaxation(problem, clock).solve(problem.cost)) is None:
            return None
        filled = np.arange(lengths.max()) < lengths[:, None]
        places = np.full(filled.shape, rows, dtype=np.int16)
        places[filled] = by_column.indices
        return _Backtracking(problem, places, rows, root, limit, clock).run(most, improving)


class _Backtracking:
    def __init__(
        self, problem: Problem, places: np.ndarray, rows: int, root: LpSolution, limit: float, clock: Clock
    ) -> None:
        """`places` has each column's rows, padded with one more row that is never covered."""
        self._problem, self._places, self._rows, self._clock = problem, places, rows, clock
        # A solution costs at least the root's value and its columns' charges. They are cut by the LP's tolerance.
        self._charge, self._base = np.maximum(root.reduced - 1e-6, 0), root.value - 1e-6 * (1 + abs(root.value))
        self._limit, self._ticks, self._done, self._gave_up = limit, 0.0, 0.0, False

    def run(self, most: int, improving: bool) -> Solved:
        problem, found = self._problem, list[tuple[np.ndarray, float]]()
        order = np.argsort(self._charge, kind="stable")
        for columns in self._covers(order[problem.upper[order] > 0], np.zeros(self._rows + 1, dtype=bool), 0.0, 1.0):
            point = np.zeros(len(problem.cost))
            point[columns] = 1
            self._ticks += 0.03 + 2e-6 * problem.matrix.nnz
            if (cost := problem.objective(point)) <= self._limit and problem.satisfies(point):
                found = [*found[-most:], (point, cost)]
                if improving:
                    self._limit = math.nextafter(cost, -math.inf)
                elif len(found) >= most:
                    self._gave_up = True
        return Solved(sorted(found, key=lambda solution: solution[1]), finished=not self._gave_up, ticks=self._ticks)

    def _covers(self, columns: np.ndarray, covered: np.ndarray, spent: float, share: float) -> Iterator[list[int]]:
        """The ways to cover the other rows with these columns, which are in order of charge.

        `share` is this node's part of the whole tree.
        """
        if covered[:-1].all():
            self._done += share
            yield []
            return
        columns = columns[: np.searchsorted(self._charge[columns], self._limit - self._base - spent, side="right")]
        places = self._places[columns]
        self._ticks += 0.02 + 5e-6 * places.size
        counts = np.where(covered, len(columns) + 1, np.bincount(places.ravel(), minlength=len(covered)))[:-1]
        row = int(counts.argmin())
        options = columns[(places == row).any(axis=1)] if counts[row] else columns[:0]
        self._done += share * (not len(options))
        for column in options.tolist():
            hopeless = self._ticks > TRIAL_TICKS and self._ticks > HOPE * TICKS * self._done
            self._gave_up |= hopeless or self._ticks > TICKS or self._clock.over()
            if self._gave_up:
                return
            more = covered.copy()
            more[self._places[column]], more[-1] = True, False
            self._ticks += 0.01 + 3e-6 * places.size
            fitting = columns[~more[places].any(axis=1)]
            for rest in self._covers(fitting, more, spent + self._charge[column], share / len(options)):
                yield [column, *rest]
