"""A whole LP under a limit on its cost, pushed in one direction after another."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.model import Highs, Status
from diversitree.backends.ticks import cold_ticks, lp_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

INTERIOR_TICKS, WARM_SHARE = 1500.0, 0.2
"""On an LP that takes longer, a warm simplex gets this share of a cold one's iterations, then interior points."""
REACH = 10.0
"""Where a variable has no end, it goes to this many times its size."""


@dataclass(frozen=True)
class Extreme:
    """What a solve gave. There is no point if time ran out."""

    point: np.ndarray | None
    endless: bool
    """The direction has no end, and the point only lies far along it."""
    ticks: float


class Extremes:
    """The simplex method goes on from its last basis for as long as that is quicker than starting afresh."""

    def __init__(self, problem: Problem, best: np.ndarray, limit: float, clock: Clock) -> None:
        self._problem, self._best, self._highs = problem, best, Highs(problem, clock, integral=False)
        self._every = np.arange(len(problem.cost), dtype=np.int32)
        used, factor = self._every[problem.cost != 0], 1 / max(1e-6 * abs(limit), 1)
        self._highs.model.addRow(-math.inf, factor * limit, len(used), used, factor * problem.cost[used])
        self._large = cold_ticks(problem.matrix) > INTERIOR_TICKS
        self._warm: bool | None = None if self._large else True
        """None until there is a basis."""

    def solve(self, gain: np.ndarray) -> Extreme:
        """The solution with the most `gain @ x`."""
        problem, model = self._problem, self._highs.model
        model.changeColsCost(
            len(self._every), self._every, -gain / np.abs(gain[gain != 0]).min().clip(1e-4 * np.abs(gain).max())
        )
        status, ticks = self._run()
        if endless := status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            own = self._every[gain != 0]
            lower, upper, reach = problem.lower[own], problem.upper[own], REACH * np.maximum(np.abs(self._best[own]), 1)
            near = np.maximum(lower, self._best[own] - reach), np.minimum(upper, self._best[own] + reach)
            model.changeColsBounds(len(own), own, *near)
            status, ticks = self._run()
        point = np.array(model.getSolution().col_value) if status == Status.kOptimal else None
        if endless:
            model.changeColsBounds(len(own), own, lower, upper)
        return Extreme(point, endless, ticks)

    def _run(self) -> tuple[object, float]:
        highs, matrix, ticks = self._highs, self._problem.matrix, 0.0
        if self._warm:
            most = round(WARM_SHARE * min(matrix.shape)) if self._large else 2**31 - 1
            highs.set(solver="simplex", simplex_strategy=4 if self._large else 1, simplex_iteration_limit=most)
            status, ticks = highs.run(), lp_ticks(matrix, highs.iterations())
            if status != Status.kIterationLimit:
                return status, ticks
        self._warm = self._warm is None
        highs.model.clearSolver()
        highs.set(solver="ipm", simplex_iteration_limit=2**31 - 1)
        return highs.run(), ticks + cold_ticks(matrix)
