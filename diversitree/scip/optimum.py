"""Proving the optimum."""

from __future__ import annotations

import math
from contextlib import closing

import numpy as np
from pyscipopt import Model, Variable

from diversitree.errors import ModelError
from diversitree.options import Options
from diversitree.problem import Problem
from diversitree.reading import ModelSource
from diversitree.scip.callbacks import Runner
from diversitree.scip.relaxation import Completer
from diversitree.scip.settings import for_solving
from diversitree.scip.strict import make_strict, values_of
from diversitree.stages import Optimum
from diversitree.watch import Watch

PROOF_SHARE = 0.5
"""Of a time limit, the proof may use this much once it has a solution."""
KEPT_POINTS = 50


def prove(source: ModelSource, problem: Problem, options: Options, watch: Watch) -> Optimum | None:
    """The optimum and the solutions met on the way; None if time ran out before any.

    With `options.optimum`, the solve ends at the first solution that good.
    """
    start = watch.elapsed()
    for strict in (False, True):
        status, objectives, points = _solve(source, problem, options, watch, strict)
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
        raise ModelError(f"{source.name}: the model is {_diagnose(source, options, watch, status)}")
    if status == "optimal" and not sound[0]:
        raise ModelError(f"{source.name}: SCIP's optimum breaks a constraint; rescale the model's largest numbers")
    if not any(sound):
        return None
    return Optimum(
        value=objectives[sound.index(True)],
        basis="proved" if status == "optimal" else "best-found",
        points=np.array(points)[sound],
        objectives=np.array(objectives)[sound],
        seconds=watch.elapsed() - start,
    )


def _solve(
    source: ModelSource, problem: Problem, options: Options, watch: Watch, strict: bool
) -> tuple[str, list[float], list[np.ndarray]]:
    model, variables = source.build()
    for_solving(model, options)
    if options.optimum is not None:
        model.setParam("limits/primal", options.optimum + problem.sign * 1e-9 * max(abs(options.optimum), 1))
    with closing(Runner(model, watch, lambda: watch.report("optimum", 0))) as runner:
        if strict:
            make_strict(runner, variables, problem)
        with watch.share(PROOF_SHARE):
            status = runner.solve()
        if status == "timelimit" and model.getNSols() == 0 and not watch.over():
            model.setParam("limits/solutions", 1)
            status = runner.solve()
        return status, *solutions_of(model, variables, problem, KEPT_POINTS)


def solutions_of(
    model: Model, variables: list[Variable], problem: Problem, most: int
) -> tuple[list[float], list[np.ndarray]]:
    """The best solutions that SCIP holds, snapped, and their objective values."""
    solutions = model.getSols()[:most]
    points = [problem.snap(values_of(solution, variables)) for solution in solutions]
    if problem.linear:
        return [problem.objective(point) for point in points], points
    return [model.getSolObjVal(solution) for solution in solutions], points


def _diagnose(source: ModelSource, options: Options, watch: Watch, status: str) -> str:
    """SCIP may say "infeasible or unbounded": a solve without the objective tells which."""
    if status == "inforunbd":
        model, _ = source.build()
        for_solving(model, options)
        model.setObjective(0)
        with closing(Runner(model, watch)) as runner:
            status = {"optimal": "unbounded"}.get(status := runner.solve(), status)
    return {
        "infeasible": "infeasible: no solution meets all its constraints",
        "unbounded": "unbounded: its objective can improve without end",
    }.get(status, "infeasible or unbounded")
