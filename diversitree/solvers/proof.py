"""Minimising a model's cost, on either solver, while trading solutions with whoever watches."""

from __future__ import annotations

import itertools
import math
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, SCIP_STAGE, Heur, Variable

from diversitree.model.problem import Problem
from diversitree.solvers.build import build
from diversitree.solvers.emphasis import Emphasis
from diversitree.solvers.highs import Highs, Listener, Status
from diversitree.solvers.parameters import ScipOptions, for_solving
from diversitree.solvers.relaxation import Completer
from diversitree.solvers.scip import Runner, add_start, finite, guarded
from diversitree.solvers.strict import make_strict, solutions_of, values_of
from diversitree.solvers.ticks import cold_ticks, proof_ticks
from diversitree.support.clock import Clock

KEPT_POINTS = 50
HIGHS_GAP = 1e-4
INTERIOR_TICKS = 20_000.0
"""An LP that would take the simplex method longer goes to interior points."""


@dataclass(frozen=True)
class Recipe:
    """How to solve."""

    highs: bool = False
    """Whether HiGHS goes first. It takes linear models only."""
    scip: ScipOptions = field(default_factory=ScipOptions)
    """Its seed is HiGHS's too."""
    emphasis: Emphasis = field(default_factory=Emphasis)
    mip_gap: float = 0.0
    constant: float = 0.0
    """What the user's objective adds to the cost. The MIP gap is relative to the sum."""
    own: tuple[np.ndarray, float] | None = None
    """The user's own coefficients, and their factor on the cost's. With those, and at first its own MIP gap,
    HiGHS takes the path that it takes alone."""

    def closes(self, best: float, bound: float) -> bool:
        """Whether a MIP gap was asked for, and these costs meet it."""
        return self.mip_gap > 0 and best - bound <= self.mip_gap * abs(best + self.constant) < math.inf


class Watcher(Listener, Protocol):
    """Follows a solve."""

    def enough(self, best: float, bound: float, ticks: float) -> bool:
        """Sees the incumbent's cost, the dual bound and the work now and then, and says whether to stop."""
        ...


@dataclass(frozen=True)
class Ending:
    """How far a solve got."""

    status: str
    """`optimal`, `infeasible`, `unbounded`, `inforunbd`, `stopped`, `memlimit`, `crashed`, or `unsound`."""
    solutions: list[tuple[np.ndarray, float]]
    """Feasible points and their costs, best first."""
    bound: float


def minimise(problem: Problem, recipe: Recipe, watcher: Watcher, clock: Clock) -> Ending:
    """An unsound outcome is looked into by SCIP, and then by SCIP with no trust in a big M, which is slow."""
    ending = Ending("unsound", [], -math.inf)
    if recipe.highs:
        ending = _by_highs(
            problem, replace(recipe, mip_gap=recipe.mip_gap or HIGHS_GAP * bool(recipe.own)), watcher, clock
        )
        if ending.status == "stopped" and recipe.own and not recipe.mip_gap and ending.solutions:
            watcher.enough(ending.solutions[0][1], ending.bound, 0.0)
            ending = _by_highs(problem, recipe, watcher, clock, ending.solutions[0][0])
    for strict in (False, True):
        if ending.status == "unsound":
            ending = _by_scip(problem, recipe, watcher, clock, strict=strict)
    return ending


def _checked(problem: Problem, status: str, solutions: list[tuple[np.ndarray, float]], bound: float) -> Ending:
    if solutions and not problem.satisfies(solutions[0][0]):
        # Mostly this is LP noise. If mending it costs anything, a big M was exploited.
        mended = Completer(problem).complete(solutions[0][0])
        if mended is not None and math.isclose(problem.objective(mended), solutions[0][1], rel_tol=1e-7, abs_tol=1e-9):
            solutions[0] = (mended, problem.objective(mended))
        else:
            status = "unsound"
    return Ending(status, [solution for solution in solutions if problem.satisfies(solution[0])], bound)


@dataclass
class _Units:
    """A listener, for a solver whose objective is `factor * (cost + constant)`."""

    listener: Listener
    factor: float
    constant: float

    def cost(self, objective: float) -> float:
        return objective / self.factor - self.constant

    def found(self, point: np.ndarray, cost: float) -> None:
        self.listener.found(point, self.cost(cost))

    def offer(self, best: float) -> np.ndarray | None:
        return self.listener.offer(self.cost(best))


def _by_highs(
    problem: Problem, recipe: Recipe, watcher: Watcher, clock: Clock, start: np.ndarray | None = None
) -> Ending:
    """Whatever is not a sound optimum or a stop counts as `unsound`."""
    cost, factor = recipe.own or (problem.cost, 1.0)
    units = _Units(watcher, factor, recipe.constant if recipe.mip_gap else 0.0)
    highs = Highs(replace(problem, cost=cost), clock, integral=True, random_seed=recipe.scip.seed)
    highs.set(mip_rel_gap=recipe.mip_gap, mip_abs_gap=1e-6 * factor, **recipe.emphasis.for_highs())
    highs.model.changeObjectiveOffset(factor * units.constant)
    integral, pulses = bool(problem.integer.any()), itertools.count(1)
    if not integral and cold_ticks(problem.matrix) > INTERIOR_TICKS:
        highs.set(solver="ipm")
    if integral and (start := watcher.offer(math.inf) if start is None else start) is not None:
        highs.model.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def pulse(progress: Any) -> bool:
        best, bound = units.cost(progress.mip_primal_bound), units.cost(progress.mip_dual_bound)
        return integral and watcher.enough(best, bound, proof_ticks(problem.matrix, next(pulses)))

    ending = highs.run(pulse, units)
    status = {Status.kOptimal: "optimal", Status.kInterrupt: "stopped", Status.kTimeLimit: "stopped"}.get(ending)
    solutions = [(point, problem.objective(point)) for point in map(problem.snap, highs.points(1))]
    bound = units.cost(highs.dual_bound(ending))
    if recipe.mip_gap and integral and status == "optimal" and solutions[0][1] - bound > 1e-6:
        status = "stopped"
    return _checked(problem, status or "unsound", solutions, bound)


def _by_scip(problem: Problem, recipe: Recipe, watcher: Watcher, clock: Clock, *, strict: bool) -> Ending:
    model, variables = build(problem)
    recipe.emphasis.set_in(model)
    for_solving(model, recipe.scip)
    told = math.inf

    def pulse() -> None:
        nonlocal told
        if model.getStage() != SCIP_STAGE.SOLVING:
            return
        best, bound = finite(model.getPrimalbound()), finite(model.getDualbound())
        if best < told:
            told = best
            watcher.found(values_of(model.getBestSol(), variables), best)
        if watcher.enough(best, bound, runner.ticks(problem.matrix)) or recipe.closes(best, bound):
            runner.stop()

    with closing(runner := Runner(model, clock, pulse)):
        if strict:
            make_strict(runner, variables, problem)
        if (start := watcher.offer(math.inf)) is not None:
            add_start(model, variables, start)
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        model.includeHeur(_Offers(runner, variables, watcher), "offers", "found elsewhere", "o", timingmask=timing)
        status = runner.solve()
        costs, points = solutions_of(model, variables, problem, KEPT_POINTS)
        status = status if status in ("optimal", "infeasible", "unbounded", "inforunbd", "memlimit") else "stopped"
        return _checked(problem, status, list(zip(points, costs, strict=True)), finite(model.getDualbound()))


class _Offers(Heur):
    """Hands SCIP the solutions that others have found."""

    def __init__(self, runner: Runner, variables: list[Variable], listener: Listener) -> None:
        self.runner, self._variables, self._listener = runner, variables, listener

    @guarded(lambda _: {"result": SCIP_RESULT.DIDNOTRUN})
    def heurexec(self, timing: Any, infeasible: bool) -> dict[str, Any]:
        if (point := self._listener.offer(finite(self.model.getPrimalbound()))) is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        solution = self.model.createOrigSol(self)
        for j in np.flatnonzero(point):
            self.model.setSolVal(solution, self._variables[j], point[j])
        taken = self.model.trySol(solution, printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if taken else SCIP_RESULT.DIDNOTFIND}
