"""The whole model with some variables fixed: the last word on whether they can have those values."""

from __future__ import annotations

import numpy as np

from diversitree.backends.highs.relaxation import Completer
from diversitree.backends.scip.build import build
from diversitree.backends.scip.parameters import ScipOptions, for_solving
from diversitree.backends.scip.runner import Runner
from diversitree.backends.scip.strict import make_strict, solutions_of
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

LEAST_SECONDS = 0.5
"""A check is worth this long even when time is up."""


class FixedSolver:
    """Optimises everything but `columns`. Solutions that cost more than `limit` are not looked for."""

    def __init__(self, problem: Problem, columns: np.ndarray, limit: float, options: ScipOptions, clock: Clock) -> None:
        self._problem, self._columns, self._limit, self._clock = problem, columns, limit, clock
        self.failed = False
        """Whether it has ever given no solution where there may be one."""
        self._completer = Completer(problem, columns)
        model, self._variables = build(problem)
        for_solving(model, options)
        model.setParams({"misc/transsolsorig": False, "misc/scaleobj": False})
        self._runner = Runner(model, clock)
        if problem.linear:
            make_strict(self._runner, self._variables, problem)

    def solve(self, point: np.ndarray) -> tuple[np.ndarray, float] | None:
        """The best solution that agrees with `point` on the columns, and its cost; None if there is none."""
        problem, model = self._problem, self._runner.model
        for j, value in zip(self._columns, problem.snap(point)[self._columns], strict=True):
            model.chgVarLb(self._variables[j], max(problem.lower[j], -model.infinity()))
            model.chgVarUb(self._variables[j], value)
            model.chgVarLb(self._variables[j], value)
        model.setObjlimit(self._limit)
        self._runner.clock = self._clock.at_least(LEAST_SECONDS)
        status = self._runner.solve()
        costs, points = solutions_of(model, self._variables, problem, 1)
        model.freeTransform()
        solution = self._completer.checked(points[0], costs[0]) if points else None
        self.failed |= solution is None and status != "infeasible"
        return solution

    def close(self) -> None:
        """Free the model."""
        self._runner.close()
