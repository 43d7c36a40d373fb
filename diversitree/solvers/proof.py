"""Minimising a model's cost, on either solver, for as long as the caller thinks it worthwhile."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_STAGE

from diversitree.model.problem import Problem
from diversitree.solvers.build import build
from diversitree.solvers.highs import Highs, Status
from diversitree.solvers.parameters import ScipOptions, for_solving
from diversitree.solvers.relaxation import Completer
from diversitree.solvers.scip import Runner, finite
from diversitree.solvers.strict import make_strict, solutions_of
from diversitree.solvers.ticks import proof_ticks
from diversitree.support.clock import Clock

KEPT_POINTS = 50

Enough = Callable[[float, float, float], bool]
"""Sees the incumbent's cost, the dual bound and the ticks now and then, and says whether to stop."""


@dataclass(frozen=True)
class Proof:
    """How far a solve got."""

    status: str
    """`optimal`, `infeasible`, `unbounded`, `inforunbd`, `stopped`, or `unsound` if the optimum breaks a row."""
    solutions: list[tuple[np.ndarray, float]]
    """Feasible points and their costs, best first."""
    bound: float


def _checked(problem: Problem, status: str, solutions: list[tuple[np.ndarray, float]], bound: float) -> Proof:
    if solutions and not problem.satisfies(solutions[0][0]):
        # Mostly this is LP noise. If mending it costs anything, a big M was exploited.
        mended = Completer(problem).complete(solutions[0][0])
        if mended is not None and math.isclose(problem.objective(mended), solutions[0][1], rel_tol=1e-7, abs_tol=1e-9):
            solutions[0] = (mended, problem.objective(mended))
        elif status == "optimal":
            status = "unsound"
    return Proof(status, [solution for solution in solutions if problem.satisfies(solution[0])], bound)


def prove_with_highs(problem: Problem, enough: Enough, seed: int, clock: Clock, seconds: float) -> Proof:
    """For linear models. Whatever is not a sound optimum or a stop counts as `unsound`, for SCIP to look into.

    Once it has a solution it ends after `seconds` at most: within its heuristics, HiGHS does not ask `enough`.
    """
    highs = Highs(problem, clock, integral=True, random_seed=seed, mip_rel_gap=0.0, mip_improving_solution_save=True)
    integral, pulses = problem.integer.any(), itertools.count(1)

    def pulse(progress: Any) -> bool:
        if progress.mip_primal_bound < math.inf:
            highs.set(time_limit=min(seconds, 1e20))
        ticks = proof_ticks(problem.matrix, next(pulses))
        return bool(integral and enough(progress.mip_primal_bound, progress.mip_dual_bound, ticks))

    ending = highs.run(pulse)
    status = {Status.kOptimal: "optimal", Status.kInterrupt: "stopped", Status.kTimeLimit: "stopped"}
    points = [problem.snap(point) for point in highs.points(KEPT_POINTS)]
    bound = highs.dual_bound(ending)
    return _checked(problem, status.get(ending, "unsound"), [(x, problem.objective(x)) for x in points], bound)


def prove_with_scip(problem: Problem, enough: Enough, options: ScipOptions, clock: Clock, *, strict: bool) -> Proof:
    """With `strict`, no solution owes its feasibility to a big M; that is slow."""
    model, variables = build(problem)
    for_solving(model, options)

    def pulse() -> None:
        if model.getStage() == SCIP_STAGE.SOLVING and enough(
            finite(model.getPrimalbound()), finite(model.getDualbound()), runner.ticks(problem.matrix)
        ):
            runner.stop()

    with closing(runner := Runner(model, clock, pulse)):
        if strict:
            make_strict(runner, variables, problem)
        status = runner.solve()
        costs, points = solutions_of(model, variables, problem, KEPT_POINTS)
        status = status if status in ("optimal", "infeasible", "unbounded", "inforunbd") else "stopped"
        return _checked(problem, status, list(zip(points, costs, strict=True)), finite(model.getDualbound()))
