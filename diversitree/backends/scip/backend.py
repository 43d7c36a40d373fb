"""SCIP as a `Backend`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt import SCIP_BRANCHDIR, SCIP_HEURTIMING, SCIP_RESULT, SCIP_STAGE, Heur, Variable

from diversitree.backends.interface import Ending, Limits, Pseudocosts, Recipe, Watcher
from diversitree.backends.scip.build import build, new_model
from diversitree.backends.scip.parameters import ScipOptions, for_neighbourhoods, for_solving, set_emphasis
from diversitree.backends.scip.runner import Runner, add_start, finite, guarded
from diversitree.backends.scip.strict import make_strict, solutions_of, values_of
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

_STATUSES = {name: name for name in ("optimal", "infeasible", "unbounded", "inforunbd", "memlimit")}
_STATUSES["gaplimit"] = "closed"
_WAYS = SCIP_BRANCHDIR.DOWNWARDS, SCIP_BRANCHDIR.UPWARDS


class Scip:
    """One SCIP serves all the solves, since making one takes longer than many of them. A strict one solves once."""

    def __init__(self, recipe: Recipe, clock: Clock) -> None:
        self._recipe = recipe
        self._clock = clock
        model = new_model()
        set_emphasis(model, recipe.emphasis)
        configure = for_neighbourhoods if recipe.light else for_solving
        configure(model, ScipOptions(recipe.seed, recipe.params))
        # Or each solve would start from the solutions of the last.
        model.setParam("misc/transsolsorig", False)
        self._runner = Runner(model, clock, self._pulse)
        self._offers: _Offers | None = None

    def minimise(self, problem: Problem, limits: Limits, watcher: Watcher | None = None) -> Ending:
        """See `Backend`."""
        runner = self._runner
        with self._clock.in_solver():
            model, variables = build(problem, runner.model)
        self._problem = problem
        self._variables = variables
        self._limits = limits
        self._watcher = watcher
        self._reported = math.inf
        self._pseudocosts = limits.pseudocosts
        model.setParam("limits/absgap", limits.abs_gap)
        if self._recipe.strict:
            make_strict(runner, variables, problem)
        if limits.start is not None:
            add_start(model, variables, limits.start)
        if watcher:
            self._listen_to(watcher)
        status = runner.solve()
        costs, points = solutions_of(model, variables, problem, limits.kept)
        bound = math.inf if status == "infeasible" else finite(model.getDualbound())
        solutions = list(zip(points, costs, strict=True))
        return Ending(_STATUSES.get(status, "stopped"), solutions, bound, runner.ticks(problem.matrix))

    def learnt_pseudocosts(self) -> np.ndarray:
        """Of the last solve, in the form of `Pseudocosts`; 0 for a variable that it knows nothing of."""
        model = self._runner.model
        costs = np.zeros((2, len(self._variables)))
        if model.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
            for column, variable in self._branchable():
                costs[:, column] = [model.getVarPseudocost(variable, way) for way in _WAYS]
        # Where it has not branched, SCIP answers with the mean of all variables.
        for row in costs:
            values, times = np.unique(row[row > 0], return_counts=True)
            row[np.isin(row, values[times > max(times.max(initial=0) - 1, 1)])] = 0.0
        return costs

    def close(self) -> None:
        """See `Backend`."""
        self._runner.close()

    def _listen_to(self, watcher: Watcher) -> None:
        if self._offers is None:
            self._offers = _Offers(self._runner)
            timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
            self._runner.model.includeHeur(self._offers, "offers", "found elsewhere", "o", timingmask=timing)
        self._offers.variables = self._variables
        self._offers.watcher = watcher

    def _branchable(self) -> Iterator[tuple[int, Variable]]:
        """The integers that presolving has left."""
        for column in np.flatnonzero(self._problem.integer).tolist():
            variable = self._runner.model.getTransformedVar(self._variables[column])
            if variable.getStatus() in ("COLUMN", "LOOSE"):
                yield column, variable

    def _impose(self, pseudocosts: Pseudocosts) -> None:
        for column, variable in self._branchable():
            for step, cost in zip((-1.0, 1.0), pseudocosts.costs[:, column].tolist(), strict=True):
                for _ in range(pseudocosts.trust if cost else 0):
                    self._runner.model.updateVarPseudocost(variable, step, cost, 1.0)

    def _pulse(self) -> None:
        runner = self._runner
        model = runner.model
        if model.getStage() != SCIP_STAGE.SOLVING:
            return
        if self._pseudocosts:
            self._impose(self._pseudocosts)
            self._pseudocosts = None
        best = finite(model.getPrimalbound())
        bound = finite(model.getDualbound())
        ticks = runner.ticks(self._problem.matrix)
        if self._watcher:
            if best < self._reported:
                self._reported = best
                self._watcher.found(values_of(model.getBestSol(), self._variables), best)
            self._watcher.progress(best, bound, ticks)
        spent = ticks >= self._limits.ticks and (model.getNTotalNodes() > 1 or not self._limits.solves_root)
        if spent or self._limits.met_by(best, bound):
            runner.stop()


class _Offers(Heur):
    """Hands SCIP the solutions that others have found."""

    variables: list[Variable]
    watcher: Watcher

    def __init__(self, runner: Runner) -> None:
        self.runner = runner

    @guarded(lambda _: {"result": SCIP_RESULT.DIDNOTRUN})
    def heurexec(self, timing: Any, infeasible: bool) -> dict[str, Any]:
        point = self.watcher.offer(finite(self.model.getPrimalbound()))
        if point is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        solution = self.model.createOrigSol(self)
        for j in np.flatnonzero(point):
            self.model.setSolVal(solution, self.variables[j], point[j])
        taken = self.model.trySol(solution, printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if taken else SCIP_RESULT.DIDNOTFIND}
