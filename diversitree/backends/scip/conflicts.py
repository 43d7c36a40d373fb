"""Which rows make a model infeasible."""

from __future__ import annotations

from contextlib import closing

import numpy as np
from scipy.sparse import hstack, vstack

from diversitree.backends.scip.build import build
from diversitree.backends.scip.runner import Runner
from diversitree.model.problem import FEASIBILITY, Problem
from diversitree.support.clock import Clock

MAX_ROWS = 20
MAX_NODES = 1000


class _Unsettled(Exception):
    """The time is up, or the conflict is too large to be of use."""


def conflicting_rows(problem: Problem, seconds: float) -> tuple[str, ...]:
    """The names of a few rows that no point within the bounds and integrality meets together; else nothing.

    Without any one of them the rest can be met, as far as `MAX_NODES` nodes tell. Unless the time runs out, the
    answer is always the same. A row without a name is `row N`, counted from 1. Only the linear rows are looked at.
    """
    least = np.where(problem.integer, np.ceil(problem.lower - FEASIBILITY), problem.lower)
    if (least > problem.upper + FEASIBILITY).any() or not np.isfinite([problem.lhs, problem.rhs]).any():
        return ()
    search = _Search(problem, Clock(seconds))
    try:
        rows = next(filter(search.conflicts, (search.certified(), list(range(len(problem.lhs))))), [])
        rows = search.reduced([], rows) if rows else []
    except _Unsettled:
        return ()
    names = problem.row_names or ("",) * len(problem.lhs)
    return tuple(names[row] or f"row {row + 1}" for row in sorted(rows))


def describe_conflict(rows: tuple[str, ...]) -> str:
    """A clause for the error on an infeasible model; empty for no rows."""
    if len(rows) < 2:
        return "".join(f"; the variables' bounds and types rule out the constraint {row}" for row in rows)
    return f"; given the variables' bounds and types, these {len(rows)} conflict: {', '.join(rows)}"


class _Search:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._needed = 0

    def certified(self) -> list[int]:
        """The rows that prove the LP relaxation infeasible, if it is: those priced when the worst excess is least."""
        from scipy.optimize import linprog

        problem = self._problem
        above, below = np.flatnonzero(np.isfinite(problem.rhs)), np.flatnonzero(np.isfinite(problem.lhs))
        rows = np.concatenate([above, below])
        solved = linprog(
            np.repeat([0.0, 1.0], [len(problem.names), 1]),
            hstack([vstack([problem.matrix[above], -problem.matrix[below]]), -np.ones((len(rows), 1))]),
            np.concatenate([problem.rhs[above], -problem.lhs[below]]),
            bounds=np.vstack([np.column_stack([problem.lower, problem.upper]), [0, np.inf]]),
            method="highs-ds",
            options={"time_limit": max(self._clock.remaining() / 2, 1e-3)},
        )
        if solved.status != 0 or solved.fun <= 1e-3 * FEASIBILITY:
            return []
        return list(np.unique(rows[solved.ineqlin.marginals != 0]).tolist())

    def reduced(self, given: list[int], rows: list[int]) -> list[int]:
        """As few of `rows` as conflict with `given`, where all of them do and `given` alone does not (QuickXplain)."""
        if len(rows) == 1:
            self._needed += 1
            if self._needed > MAX_ROWS:
                raise _Unsettled
            return rows
        first, second = rows[: len(rows) // 2], rows[len(rows) // 2 :]
        if self.conflicts(given + first):
            return self.reduced(given, first)
        second = self.reduced(given + first, second)
        return second if self.conflicts(given + second) else self.reduced(given + second, first) + second

    def conflicts(self, rows: list[int]) -> bool:
        """Whether SCIP proves that these rows cannot all hold."""
        if self._clock.over():
            raise _Unsettled
        with closing(Runner(build(self._part(rows))[0], self._clock)) as runner:
            runner.model.setParam("limits/nodes", MAX_NODES)
            return runner.solve() == "infeasible"

    def _part(self, rows: list[int]) -> Problem:
        problem, matrix = self._problem, self._problem.matrix[np.array(rows, dtype=int)]
        used = np.unique(matrix.indices)
        return Problem(
            name=problem.name,
            names=("",) * len(used),
            maximize=False,
            cost=np.zeros(len(used)),
            constant=0.0,
            lower=problem.lower[used],
            upper=problem.upper[used],
            integer=problem.integer[used],
            matrix=matrix[:, used],
            lhs=problem.lhs[rows],
            rhs=problem.rhs[rows],
        )
