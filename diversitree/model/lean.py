"""Binaries that a plan has on for nothing, and costs that no plan can avoid."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from diversitree.model.measures import measured
from diversitree.model.problem import FEASIBILITY, Problem
from diversitree.model.tightening import implied_bounds


class Lean:
    """A binary is *needless* if it is on, and switching it off, with nothing else changed, gives a better solution."""

    def __init__(self, problem: Problem, counted: np.ndarray) -> None:
        """The problem minimises, and has no part that only SCIP can evaluate."""
        self._problem = problem
        free = (problem.binary & problem.own & (problem.lower == 0))[counted]
        self._columns = counted[free & (problem.cost[counted] > 0 if problem.linear else True)]
        rows = np.setdiff1d(np.arange(len(problem.lhs) - problem.measures), problem.change_rows)
        self._matrix = problem.matrix[rows]
        self._lhs = problem.lhs[rows]
        self._rhs = problem.rhs[rows]
        self._entries = self._matrix[:, self._columns].tocoo()

    def needless(self, point: np.ndarray) -> np.ndarray:
        """Their columns."""
        entries = self._entries
        after = (self._matrix @ point)[entries.row] - entries.data
        broken = (after < self._lhs[entries.row] - FEASIBILITY) | (after > self._rhs[entries.row] + FEASIBILITY)
        spare = point[self._columns] == 1
        spare[entries.col[broken]] = False
        columns = self._columns[spare]
        if self._problem.linear:
            return np.asarray(columns)
        return np.array([column for column in columns if self._saves(point, column)], dtype=int)

    def admits(self, point: np.ndarray) -> bool:
        """Whether it has none."""
        return not len(self.needless(point))

    def trimmed(self, point: np.ndarray) -> np.ndarray:
        """With those switched off, the dearest first, until none is left."""
        while len(columns := self.needless(point)):
            point = self._without(point, columns[np.argmax(self._problem.cost[columns])])
        return point

    def _saves(self, point: np.ndarray, column: int) -> bool:
        problem = self._problem
        other = self._without(point, column)
        holds = all(construct.holds(other) for construct in problem.constructs)
        return holds and problem.objective(other) < problem.objective(point) - 1e-9

    def _without(self, point: np.ndarray, column: int) -> np.ndarray:
        other = point.copy()
        other[column] = 0.0
        return measured(self._problem, other)


def never_needed(problem: Problem, among: np.ndarray) -> np.ndarray:
    """Which of these are binaries that cost something, and that no row can hold up but for others like them."""
    found = np.zeros(len(problem.cost), dtype=bool)
    if not problem.linear:
        return found
    matrix = problem.matrix
    holding = csr_array(
        (matrix > 0) * np.isfinite(problem.lhs)[:, None] + (matrix < 0) * np.isfinite(problem.rhs)[:, None]
    )
    dear = among & problem.binary & (problem.lower == 0) & (problem.sign * problem.cost > 0)
    while True:
        # A row that holds at the other variables' worst needs none of them.
        upper = np.where(found, 0.0, problem.upper)
        least = matrix.maximum(0) @ problem.lower + matrix.minimum(0) @ upper
        most = matrix.maximum(0) @ upper + matrix.minimum(0) @ problem.lower
        may_break = ~((least >= problem.lhs) & (most <= problem.rhs))
        spare = dear & (may_break.astype(float) @ holding == 0)
        if not (spare & ~found).any():
            return found
        found |= spare


def unavoidable(problem: Problem) -> float:
    """The objective's constant, and the cost of the least of each variable that the bounds and rows plainly force."""
    lower, upper = implied_bounds(problem)
    lower = np.where(problem.integer, np.ceil(lower - FEASIBILITY), lower)
    upper = np.where(problem.integer, np.floor(upper + FEASIBILITY), upper)
    forced = np.clip(0.0, lower, upper)
    # What a plan gains by, it will have more of. Only a fixed amount of that is beyond its choice.
    forced[(problem.sign * problem.cost * forced < 0) & (lower < upper)] = 0.0
    return float(f"{problem.constant + problem.cost @ forced:.9g}")
