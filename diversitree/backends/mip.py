"""Sub-MIPs. Of a linear model, only the part that is not fixed is handed to a solver."""

from __future__ import annotations

import math

from diversitree.backends import open_backend
from diversitree.backends.background import Background
from diversitree.backends.interface import Backend, Limits, Recipe
from diversitree.backends.restriction import restrict
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.scip.submip import ScipMip
from diversitree.backends.submip import MipSolver, Solved, SubMip
from diversitree.backends.ticks import size
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock


def mip_solver(problem: Problem, clock: Clock, scip: ScipOptions, highs_size: float) -> MipSolver:
    """Of a linear model, the parts above `highs_size` go to HiGHS. All else goes to SCIP."""
    return LinearMip(problem, clock, scip, highs_size) if problem.linear else ScipMip(problem, clock, scip)


class LinearMip:
    """A `MipSolver` on any back end."""

    def __init__(self, problem: Problem, clock: Clock, options: ScipOptions, highs_size: float) -> None:
        self._problem = problem
        self._clock = clock
        self._options = options
        self._highs_size = highs_size
        self._by_column = problem.matrix.tocsc()
        self._backends: dict[tuple[str, bool], Backend] = {}

    def solve(self, question: SubMip) -> Solved:
        """See `MipSolver`."""
        problem = self._problem
        overhead = 0.5 + 3e-4 * size(problem.matrix)
        part = restrict(problem, self._by_column, question)
        if part is None:
            return Solved([], -math.inf, True, overhead)
        small = part.problem
        if not len(small.cost):
            return Solved([(part.base, problem.objective(part.base))], -part.constant, True, overhead)
        free_share = small.integer.sum() / max(problem.integer.sum(), 1)
        limits = Limits(start=part.start, ticks=question.ticks, abs_gap=question.tolerance, free_share=free_share)
        ending = self._backend(small, question).minimise(small, limits)
        points = [problem.snap(part.point(values)) for values, _ in ending.solutions]
        solutions = [(point, problem.objective(point)) for point in points]
        return Solved(solutions, -ending.bound - part.constant, ending.finished, ending.ticks + overhead)

    def close(self) -> None:
        """See `MipSolver`."""
        for backend in self._backends.values():
            backend.close()

    def _backend(self, small: Problem, question: SubMip) -> Backend:
        solver = question.solver
        if solver == "auto":
            large = size(small.matrix) > self._highs_size or not small.integer.any()
            solver = "highs" if large else "scip"
        key = (solver, question.thorough)
        if key not in self._backends:
            options = self._options
            recipe = Recipe(solver=solver, seed=options.seed, params=options.params, light=not question.thorough)
            opening = Background if solver == "cpsat" else open_backend
            self._backends[key] = opening(recipe, self._clock)
        return self._backends[key]
