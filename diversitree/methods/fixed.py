"""The original model with some variables fixed: the last word on whether they can have those values."""

from __future__ import annotations

import numpy as np

from diversitree.methods.job import Job
from diversitree.solvers.build import build
from diversitree.solvers.parameters import for_solving
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import make_strict, solutions_of
from diversitree.support.clock import Clock

LEAST_SECONDS = 0.5
"""A check is worth this long even when time is up."""


class FixedSolver:
    """Optimises everything but `columns`."""

    def __init__(self, job: Job, columns: np.ndarray) -> None:
        self._job, self._columns = job, columns
        model, self._variables = build(job.problem)
        for_solving(model, job.options)
        model.setParam("misc/transsolsorig", False)
        self._runner = Runner(model, job.clock)
        if job.problem.linear:
            make_strict(self._runner, self._variables, job.problem)

    def solve(self, point: np.ndarray) -> tuple[np.ndarray, float] | None:
        """The best solution that agrees with `point` on the columns, and its objective; None if there is none."""
        problem, model = self._job.problem, self._runner.model
        for j, value in zip(self._columns, problem.snap(point)[self._columns], strict=True):
            model.chgVarLb(self._variables[j], max(problem.lower[j], -model.infinity()))
            model.chgVarUb(self._variables[j], value)
            model.chgVarLb(self._variables[j], value)
        self._runner.clock = Clock(max(self._job.clock.remaining(), LEAST_SECONDS))
        self._runner.solve()
        objectives, points = solutions_of(model, self._variables, problem, 1)
        model.freeTransform()
        return (points[0], objectives[0]) if points and problem.satisfies(points[0]) else None

    def close(self) -> None:
        """Free the model."""
        self._runner.close()
