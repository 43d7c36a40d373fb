"""Proving the optimum."""

from __future__ import annotations

import math
from contextlib import closing

import numpy as np

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.search.stages import Optimum
from diversitree.solvers.build import build
from diversitree.solvers.parameters import for_solving
from diversitree.solvers.relaxation import Completer
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import make_strict, solutions_of
from diversitree.support.clock import Clock

PROOF_SHARE = 0.5
"""Of a time limit, the proof may use this much once it has a solution."""
KEPT_POINTS = 50


def prove(problem: Problem, options: Options, clock: Clock) -> Optimum | None:
    """The optimum and the solutions met on the way; None if time ran out before any.

    With `options.optimum`, the solve ends at the first solution that good.
    """
    start = clock.elapsed()
    for strict in (False, True):
        status, objectives, points = _solve(problem, options, clock, strict)
        if points and not problem.satisfies(points[0]):
            # Mostly this is LP noise. If mending it costs anything, a big M was exploited.
            mended = Completer(problem).complete(points[0])
            if mended is not None and math.isclose(
                problem.objective(mended), objectives[0], rel_tol=1e-7, abs_tol=1e-9
            ):
                points[0], objectives[0] = mended, problem.objective(mended)
        sound = [problem.satisfies(point) for point in points]
        if status != "optimal" or sound[0]:
            break
    if status in ("infeasible", "unbounded", "inforunbd"):
        raise ModelError(f"{problem.name}: the model is {_diagnose(problem, options, clock, status)}")
    if status == "optimal" and not sound[0]:
        raise ModelError(f"{problem.name}: SCIP's optimum breaks a constraint; rescale the model's largest numbers")
    if not any(sound):
        return None
    return Optimum(
        value=objectives[sound.index(True)],
        basis="proved" if status == "optimal" else "best-found",
        points=np.array(points)[sound],
        objectives=np.array(objectives)[sound],
        seconds=clock.elapsed() - start,
    )


def _solve(problem: Problem, options: Options, clock: Clock, strict: bool) -> tuple[str, list[float], list[np.ndarray]]:
    model, variables = build(problem)
    for_solving(model, options)
    if options.optimum is not None:
        model.setParam("limits/primal", options.optimum + problem.sign * 1e-9 * max(abs(options.optimum), 1))
    with closing(Runner(model, clock, lambda: clock.report("optimum", 0))) as runner:
        if strict:
            make_strict(runner, variables, problem)
        with clock.share(PROOF_SHARE):
            status = runner.solve()
        if status == "timelimit" and model.getNSols() == 0 and not clock.over():
            model.setParam("limits/solutions", 1)
            status = runner.solve()
        return status, *solutions_of(model, variables, problem, KEPT_POINTS)


def _diagnose(problem: Problem, options: Options, clock: Clock, status: str) -> str:
    """SCIP may say "infeasible or unbounded": a solve without the objective tells which."""
    if status == "inforunbd":
        model, _ = build(problem)
        for_solving(model, options)
        model.setObjective(0)
        with closing(Runner(model, clock)) as runner:
            status = {"optimal": "unbounded"}.get(status := runner.solve(), status)
    return {
        "infeasible": "infeasible: no solution meets all its constraints",
        "unbounded": "unbounded: its objective can improve without end",
    }.get(status, "infeasible or unbounded")
