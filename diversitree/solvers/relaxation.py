"""The LP relaxation, warm-started from one question to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyscipopt import LP

from diversitree.model.problem import Problem
from diversitree.model.space import Space
from diversitree.model.window import Window
from diversitree.support.clock import Clock


def _build(problem: Problem, cost: np.ndarray) -> LP:
    lp = LP()

    def finite(values: np.ndarray) -> list[float]:
        return list(np.clip(values, -lp.infinity(), lp.infinity()).tolist())

    lp.addCols([[] for _ in cost], cost.tolist(), finite(problem.lower), finite(problem.upper))
    matrix = problem.matrix
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    rows = [entries[start:end] for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)]
    if rows:
        lp.addRows(rows, finite(problem.lhs), finite(problem.rhs))
    return lp


def _solved(lp: LP) -> bool:
    try:
        lp.solve()
    except Exception:  # PySCIPOpt has no class for an LP error.
        return False
    return bool(lp.isOptimal())


class Completer:
    """Finds the best continuous values that go with a solution's integers."""

    def __init__(self, problem: Problem, also_held: Sequence[int] | np.ndarray = ()) -> None:
        self._problem = problem
        self.held = np.union1d(np.flatnonzero(problem.integer), also_held).astype(int)
        """The variables that keep their values."""
        self._values = np.full(len(self.held), np.nan)
        self._lp: LP | None = None

    def complete(self, point: np.ndarray) -> np.ndarray | None:
        """`point` with its other variables optimised, or None if that fails or there are none."""
        problem = self._problem
        if len(self.held) == len(point) or not problem.linear:
            return None
        self._lp = self._lp or _build(problem, problem.sign * problem.cost)
        values = point[self.held]
        for place in np.flatnonzero(values != self._values):
            self._lp.chgBound(int(self.held[place]), values[place], values[place])
        self._values = values
        if not _solved(self._lp):
            return None
        completed = np.array(self._lp.getPrimal())
        completed[self.held] = values
        completed = problem.snap(completed)
        return completed if problem.satisfies(completed) else None


def with_ranges(space: Space, problem: Problem, window: Window, clock: Clock) -> Space:
    """`space` with each missing bound replaced by how far the relaxation lets the variable go within the gap."""
    if space.bounded.all():
        return space
    lp = _build(problem, np.zeros(len(problem.cost)))
    if problem.linear:
        terms = [(int(j), problem.sign * problem.cost[j]) for j in np.flatnonzero(problem.cost)]
        lp.addRow(terms, -lp.infinity(), problem.sign * (window.solver_limit - problem.constant))
    lower, upper = space.lower.copy(), space.upper.copy()
    for direction, bounds in ((1, lower), (-1, upper)):
        for place in np.flatnonzero(np.isinf(bounds)):
            if clock.over():
                break
            lp.chgObj(int(space.columns[place]), direction)
            if _solved(lp):
                bounds[place] = direction * (np.ceil(lp.getObjVal() - 1e-6) if space.integer[place] else lp.getObjVal())
            lp.chgObj(int(space.columns[place]), 0)
    return replace(space, lower=lower, upper=upper)
