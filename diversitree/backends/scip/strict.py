"""Solving so that no solution owes its feasibility to a big M times an almost-zero binary."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Model, Variable

from diversitree.backends.scip.parameters import make_exact
from diversitree.backends.scip.runner import Runner, guarded
from diversitree.model.problem import Problem

LAST = -9_999_998
FEASIBLE = {"result": SCIP_RESULT.FEASIBLE}
INFEASIBLE = {"result": SCIP_RESULT.INFEASIBLE}
BRANCHED = {"result": SCIP_RESULT.BRANCHED}
CUTOFF = {"result": SCIP_RESULT.CUTOFF}


def values_of(solution: Any, variables: list[Variable]) -> np.ndarray:
    """A SCIP solution over the user's variables."""
    return np.fromiter(map(solution.__getitem__, variables), float, len(variables))


def solutions_of(
    model: Model, variables: list[Variable], problem: Problem, most: int
) -> tuple[list[float], list[np.ndarray]]:
    """The best solutions that SCIP holds, snapped, and their objective values."""
    solutions = model.getSols()[:most]
    points = [problem.snap(values_of(solution, variables)) for solution in solutions]
    if problem.native is None:
        return [problem.objective(point) for point in points], points
    return [model.getSolObjVal(solution) for solution in solutions], points


def make_strict(runner: Runner, variables: list[Variable], problem: Problem) -> None:
    """Have SCIP accept only solutions that stay feasible when their integers are rounded."""
    model = runner.model
    make_exact(model)
    model.setParams({"numerics/feastol": 1e-9, "numerics/epsilon": 1e-12, "numerics/sumepsilon": 1e-10})
    model.setParams({"presolving/donotaggr": True, "presolving/donotmultaggr": True})
    handler = _Strict(runner, variables, problem)
    model.includeConshdlr(handler, "strict", "exact integers", enfopriority=LAST, chckpriority=LAST, needscons=False)


class _Strict(Conshdlr):
    def __init__(self, runner: Runner, variables: list[Variable], problem: Problem) -> None:
        self.runner = runner
        self._variables = variables
        self._problem = problem

    def _holds(self, point: np.ndarray) -> bool:
        return self._problem.satisfies(self._problem.snap(point))

    def conslock(self, *_: Any) -> None:
        """The rows hold the locks already."""

    @guarded(lambda _: INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return FEASIBLE if self._holds(values_of(solution, self._variables)) else INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        point = np.array([self.model.getSolVal(None, variable) for variable in self._variables])
        if self._holds(point):
            return FEASIBLE
        integers = np.flatnonzero(self._problem.integer)
        for j in integers[np.argsort(-np.abs(point - np.rint(point))[integers], kind="stable")]:
            variable = self.model.getTransformedVar(self._variables[j])
            lower, upper = variable.getLbLocal(), variable.getUbLocal()
            if upper - lower > 0.5:
                self.model.branchVarVal(variable, min(max(math.floor(point[j]), lower), upper - 1) + 0.5)
                return BRANCHED
        return CUTOFF

    consenfops = consenfolp
