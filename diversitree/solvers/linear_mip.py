"""Sub-MIPs of a linear model. SCIP gets the small ones, where its root is quicker, and HiGHS the large ones."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Model

from diversitree.model.problem import Problem
from diversitree.solvers.build import build
from diversitree.solvers.highs import Highs, Status
from diversitree.solvers.parameters import ScipOptions, for_neighbourhoods, for_solving
from diversitree.solvers.restriction import restrict
from diversitree.solvers.scip import Runner, add_start, finite
from diversitree.solvers.strict import values_of
from diversitree.solvers.submip import KEPT_POINTS, Solved, SubMip
from diversitree.solvers.ticks import dense_ticks, mip_ticks, size
from diversitree.support.clock import Clock

HIGHS_QUICK: dict[str, Any] = {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


class LinearMip:
    """A `MipSolver` that hands over only the part of the model that is not fixed."""

    def __init__(self, problem: Problem, clock: Clock, options: ScipOptions, highs_size: float) -> None:
        self._problem, self._clock, self._options, self._highs_size = problem, clock, options, highs_size
        self._by_column = problem.matrix.tocsc()
        self._runners: dict[bool, Runner] = {}
        self._allowed, self._matrix = math.inf, problem.matrix

    def close(self) -> None:
        """Free SCIP."""
        for runner in self._runners.values():
            runner.close()

    def solve(self, question: SubMip) -> Solved:
        """See `MipSolver`."""
        problem, overhead = self._problem, 0.5 + 3e-4 * size(self._problem.matrix)
        part = restrict(problem, self._by_column, question)
        if part is None:
            return Solved([], -math.inf, True, overhead)
        small = part.problem
        if not len(small.cost):
            return Solved([(part.base, problem.objective(part.base))], -part.constant, True, overhead)
        large = size(small.matrix) > self._highs_size or not small.integer.any()
        solved = (self._by_highs if large else self._by_scip)(small, part.start, question)
        points = [problem.snap(part.point(values)) for values, _ in solved.solutions]
        solutions = [(point, problem.objective(point)) for point in points]
        return replace(solved, solutions=solutions, bound=solved.bound - part.constant, ticks=solved.ticks + overhead)

    def _by_highs(self, small: Problem, start: np.ndarray | None, question: SubMip) -> Solved:
        options = {} if question.thorough else HIGHS_QUICK
        highs = Highs(small, self._clock, integral=True, random_seed=self._options.seed, **options)
        highs.set(mip_rel_gap=0.0, mip_abs_gap=max(question.tolerance, 1e-6), mip_improving_solution_save=True)
        rounds, pulses, integral = 0, 0, bool(small.integer.any())
        free = small.integer.sum() / self._problem.integer.sum() if integral else 0.0
        if start is not None and integral:
            highs.model.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def ticks(iterations: int) -> float:
            return mip_ticks(small.matrix, iterations, rounds, pulses, free, thorough=question.thorough)

        def enough(progress: Any) -> bool:
            nonlocal rounds, pulses
            if integral:
                rounds, pulses = (rounds, pulses + 1) if progress.mip_node_count else (rounds + 1, pulses)
            return integral and ticks(0) > question.ticks

        status = highs.run(enough)
        return Solved(
            [(values, 0.0) for values in highs.points(KEPT_POINTS)],
            -highs.dual_bound(status),
            status in (Status.kOptimal, Status.kInfeasible),
            ticks(highs.iterations()) + dense_ticks(small.matrix, rounds, pulses),
        )

    def _by_scip(self, small: Problem, start: np.ndarray | None, question: SubMip) -> Solved:
        if question.thorough not in self._runners:
            self._runners[question.thorough] = self._new_runner(question.thorough)
        runner = self._runners[question.thorough]
        with self._clock.in_solver():
            model, variables = build(small, runner.model)
        model.setParam("limits/absgap", question.tolerance)
        if start is not None:
            add_start(model, variables, start)
        self._allowed, self._matrix = question.ticks, small.matrix
        status = runner.solve()
        return Solved(
            [(values_of(solution, variables), 0.0) for solution in model.getSols()[:KEPT_POINTS]],
            -math.inf if status == "infeasible" else -finite(model.getDualbound()),
            status in ("optimal", "infeasible", "gaplimit"),
            runner.ticks(small.matrix),
        )

    def _new_runner(self, thorough: bool) -> Runner:
        """One SCIP serves all the steps: making one takes longer than many of them."""

        def pulse() -> None:
            if runner.ticks(self._matrix) >= self._allowed and model.getNTotalNodes() > 1:
                runner.stop()

        model = Model()
        model.hideOutput()
        (for_solving if thorough else for_neighbourhoods)(model, self._options)
        model.setParam("misc/transsolsorig", False)
        runner = Runner(model, self._clock, pulse)
        return runner
