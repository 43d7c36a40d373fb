"""Sub-MIPs on SCIP, which takes every construct."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pyscipopt import Expr
from pyscipopt.scip import Term

from diversitree.backends.scip.build import build
from diversitree.backends.scip.parameters import ScipOptions, for_neighbourhoods, for_solving
from diversitree.backends.scip.runner import Runner, add_start, finite
from diversitree.backends.scip.strict import values_of
from diversitree.backends.submip import KEPT_POINTS, Solved, SubMip
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock


class ScipMip:
    """A `MipSolver` that keeps one SCIP model."""

    def __init__(self, problem: Problem, clock: Clock, options: ScipOptions) -> None:
        self._problem, self._options = problem, options
        with clock.in_solver():
            model, self._variables = build(problem)
        self._defaults = model.getParams()
        self._thorough: bool | None = None
        self._allowed = 0.0
        self._runner = Runner(model, clock, self._pulse)
        self._terms = [Term(variable) for variable in self._variables]
        # The objective may lie in helper variables, so it is not taken from the arrays.
        self._cost = Expr({Term(v): v.getObj() for v in model.getVars() if v.getObj()}) + model.getObjoffset()
        self._lower, self._upper = problem.lower, problem.upper

    def close(self) -> None:
        """Free the model."""
        self._runner.close()

    def solve(self, question: SubMip) -> Solved:
        """See `MipSolver`. The root node is solved whatever it takes."""
        model = self._runner.model
        self._configure(question.thorough)
        self._restrict(question.lower, question.upper)
        objective = self._linear(question.gain) - question.price * self._cost
        rows = [(self._linear(row.weights), row.least, row.penalty) for row in question.rows]
        if question.limit < math.inf:
            rows.append((-self._cost, -question.limit, question.overrun))
        added, slacks = [], []
        for left, least, penalty in rows:
            if penalty < math.inf:
                slacks.append(model.addVar())
                left, objective = left + slacks[-1], objective - penalty * slacks[-1]
            added.append(model.addCons(left >= least))
        model.setObjective(objective, "maximize")
        model.setParam("limits/absgap", question.tolerance)
        if question.start is not None and not slacks:
            add_start(model, self._variables, question.start)
        self._allowed = question.ticks
        status = self._runner.solve()
        outcome = Solved(
            [self._read(solution) for solution in model.getSols()[:KEPT_POINTS]],
            -math.inf if status == "infeasible" else finite(model.getDualbound()),
            status in ("optimal", "infeasible", "gaplimit"),
            self._runner.ticks(self._problem.matrix),
            status in ("unbounded", "inforunbd"),
        )
        with self._runner.clock.in_solver():
            model.freeTransform()
        for constraint in added:
            model.delCons(constraint)
        for slack in slacks:
            model.delVar(slack)
        return outcome

    def _configure(self, thorough: bool) -> None:
        if thorough != self._thorough:
            model, self._thorough = self._runner.model, thorough
            model.setParams({**self._defaults, "misc/transsolsorig": False, "misc/catchctrlc": False})
            (for_solving if thorough else for_neighbourhoods)(model, self._options)

    def _linear(self, weights: np.ndarray) -> Expr:
        used = np.flatnonzero(weights)
        return Expr(dict(zip(map(self._terms.__getitem__, used.tolist()), weights[used].tolist(), strict=True)))

    def _read(self, solution: Any) -> tuple[np.ndarray, float]:
        point = self._problem.snap(values_of(solution, self._variables))
        return point, self._problem.objective(point) if self._problem.native is None else solution[self._cost]

    def _restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        model = self._runner.model
        for j in np.flatnonzero((lower != self._lower) | (upper != self._upper)).tolist():
            changes = [(model.chgVarLb, max(lower[j], -1e20)), (model.chgVarUb, min(upper[j], 1e20))]
            for change, bound in changes if lower[j] <= self._upper[j] else reversed(changes):
                change(self._variables[j], bound)
        self._lower, self._upper = lower.copy(), upper.copy()

    def _pulse(self) -> None:
        runner = self._runner
        if runner.ticks(self._problem.matrix) >= self._allowed and runner.model.getNTotalNodes() > 1:
            runner.stop()
