"""The model with the gap as a constraint and distance as the objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import Expr, Variable
from pyscipopt.scip import Term

from diversitree.methods.job import Job
from diversitree.methods.scout import hamming
from diversitree.solvers.build import build
from diversitree.solvers.parameters import for_neighbourhoods, for_solving
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import values_of

SETUP_WORK = 250
KEPT_POINTS = 3


@dataclass(frozen=True)
class Push:
    """The outcome of one solve."""

    solutions: list[tuple[np.ndarray, float]]
    """Points and their costs, best first."""
    bound: float
    """No near-optimal solution in the neighbourhood scores higher."""
    finished: bool
    work: int


class Pusher:
    """Maximises a linear score over the near-optimal solutions, again and again."""

    def __init__(self, job: Job, *, thorough: bool) -> None:
        self._job = job
        with job.clock.in_scip():
            model, self._variables = build(job.problem)
        (for_solving if thorough else for_neighbourhoods)(model, job.options)
        self._allowed = self._root_work = 0.0
        self._runner = Runner(model, job.clock, self._pulse)
        model.setParam("misc/transsolsorig", False)
        self._terms = [Term(variable) for variable in self._variables]
        # The objective may lie in SCIP's helper variables, so it is not taken from the arrays.
        self._cost = {Term(v): v.getObj() for v in model.getVars() if v.getObj()}
        self._constant = model.getObjoffset()
        if self._cost:
            window = job.window
            limit = window.sign * (window.limit - self._constant) + window.tolerance / 2
            model.addCons(window.sign * Expr(self._cost) <= limit)
        self._lower, self._upper = job.problem.lower.copy(), job.problem.upper.copy()

    def push(
        self,
        score: np.ndarray,
        work: float,
        *,
        start: np.ndarray | None = None,
        fixed: np.ndarray | None = None,
        toll: float = 0.0,
        avoid: Sequence[np.ndarray] = (),
    ) -> Push:
        """Maximise `score` over the decisions, less `toll` for using up the whole gap.

        `work` limits the search after the root node. The variables in `fixed` keep their values
        from `start`. The binaries stay `min_distance` away from each solution in `avoid`.
        """
        job, model = self._job, self._runner.model
        self._restrict(start, fixed)
        objective = {self._terms[j]: value for j, value in zip(job.space.columns, score.tolist(), strict=True) if value}
        if toll and job.window.width:
            rate = toll * job.window.sign / job.window.width
            for term, cost in self._cost.items():
                objective[term] = objective.get(term, 0.0) - rate * cost
        model.setObjective(Expr(objective), "maximize")
        binaries = job.space.columns[job.space.binary]
        apart = [
            model.addCons(hamming([self._variables[j] for j in binaries], point[binaries]) >= job.options.min_distance)
            for point in avoid
        ]
        if start is not None:
            solution = model.createSol()
            for j in np.flatnonzero(start):
                model.setSolVal(solution, self._variables[j], start[j])
            model.addSol(solution)
        self._allowed, self._root_work = work, 0.0
        status = self._runner.solve()
        outcome = Push(
            [self._read(solution) for solution in model.getSols()[:KEPT_POINTS]],
            bound=model.getDualbound(),
            finished=status in ("optimal", "infeasible"),
            work=self._runner.work() + SETUP_WORK,
        )
        with job.clock.in_scip():
            model.freeTransform()
        for constraint in apart:
            model.delCons(constraint)
        return outcome

    def close(self) -> None:
        """Free the model."""
        self._runner.close()

    def _read(self, solution: Any) -> tuple[np.ndarray, float]:
        problem = self._job.problem
        point = problem.snap(values_of(solution, self._variables))
        return point, problem.objective(point) if problem.linear else self._constant + solution[Expr(self._cost)]

    def _restrict(self, start: np.ndarray | None, fixed: np.ndarray | None) -> None:
        job, model = self._job, self._runner.model
        lower, upper = job.lower.copy(), job.upper.copy()
        if start is not None:
            lower, upper = np.minimum(lower, start), np.maximum(upper, start)
            if fixed is not None:
                lower[fixed] = upper[fixed] = start[fixed]
        for j in np.flatnonzero((lower != self._lower) | (upper != self._upper)).tolist():
            variable: Variable = self._variables[j]
            changes = [(model.chgVarLb, max(lower[j], -1e20)), (model.chgVarUb, min(upper[j], 1e20))]
            for change, bound in changes if lower[j] <= self._upper[j] else reversed(changes):
                change(variable, bound)
        self._lower, self._upper = lower, upper

    def _pulse(self) -> None:
        self._job.report()
        work = self._runner.work()
        if work == 0 or self._runner.model.getNTotalNodes() <= 1:
            self._root_work = work
        elif work - self._root_work >= self._allowed:
            self._runner.stop()
