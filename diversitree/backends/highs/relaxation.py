"""The LP relaxation, warm-started from one question to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.model import Highs, Status
from diversitree.backends.ticks import lp_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

NUDGE = 1e-5


@dataclass(frozen=True)
class LpSolution:
    """An optimal vertex."""

    point: np.ndarray
    value: float
    reduced: np.ndarray
    """The reduced costs."""
    price: float
    """What one more unit of cost would take off the value."""
    ticks: float


def has_linear_cost(problem: Problem) -> bool:
    """Whether the arrays hold the whole objective, so that the LP bounds it."""
    return not problem.piecewise and not len(problem.objective_coefficients())


class Relaxation:
    """Minimises linear objectives over the rows of a problem, with one more row for its cost."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.ticks = 0.0
        self.infeasible = False
        """Whether the last LP was proved to have no solution."""
        self._problem = problem
        self._highs = Highs(problem, clock, integral=False)
        self._columns = np.arange(len(problem.cost), dtype=np.int32)
        self._lower, self._upper = problem.lower, problem.upper
        self._cost_row: int | None = None

    def solve(
        self,
        objective: np.ndarray,
        lower: np.ndarray | None = None,
        upper: np.ndarray | None = None,
        limit: float = math.inf,
        *,
        cutoff: float = math.inf,
    ) -> LpSolution | None:
        """None if the LP is infeasible or unbounded, or time is up; and as soon as it is sure not to beat `cutoff`.

        Bounds that are not given are the problem's.
        """
        problem, model = self._problem, self._highs.model
        lower, upper = problem.lower if lower is None else lower, problem.upper if upper is None else upper
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        model.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower.copy(), upper.copy()
        model.changeColsCost(len(self._columns), self._columns, objective)
        self._limit_cost(limit)
        self._highs.set(objective_bound=cutoff)
        status = self._highs.run()
        self.ticks += (ticks := lp_ticks(problem.matrix, self._highs.iterations()))
        self.infeasible = status == Status.kInfeasible
        if status != Status.kOptimal:
            return None
        solution = model.getSolution()
        point = np.array(solution.col_value)
        price = 0.0 if self._cost_row is None else abs(solution.row_dual[self._cost_row])
        return LpSolution(point, float(objective @ point), np.array(solution.col_dual), price, ticks)

    def _limit_cost(self, limit: float) -> None:
        """The cost of a model that is not linear may be below its linear part, which then cannot be limited."""
        problem, model = self._problem, self._highs.model
        if self._cost_row is not None:
            model.changeRowBounds(self._cost_row, -math.inf, limit)
        elif limit < math.inf and has_linear_cost(problem):
            used = self._columns[problem.cost != 0]
            self._cost_row = model.getNumRow()
            model.addRow(-math.inf, limit, len(used), used, problem.cost[used])


class Completer:
    """Finds the best continuous values that go with a solution's integers."""

    def __init__(self, problem: Problem, also_held: np.ndarray | None = None) -> None:
        self._problem = problem
        self.held = problem.integer.copy()
        """Which variables keep their values."""
        if also_held is not None:
            self.held[also_held] = True
        self._lp: Relaxation | None = None

    def checked(self, point: np.ndarray, cost: float | None = None) -> tuple[np.ndarray, float] | None:
        """A solver's point without its noise, and its cost; None if it is not feasible.

        `cost` is needed, and believed, only if the model has parts that only SCIP can evaluate.
        """
        problem = self._problem
        point = problem.snap(point)
        if not problem.satisfies(point):
            repaired = self.complete(point)
            if repaired is None:
                return None
            point = repaired
        return point, problem.objective(point) if problem.native is None or cost is None else cost

    def complete(self, point: np.ndarray) -> np.ndarray | None:
        """`point` with its other variables optimised, or None if that fails or there are none.

        If the model is not linear they move only by a solver's tolerance, which is enough to meet its rows exactly.
        """
        problem, held = self._problem, self.held
        if held.all() or problem.native:
            return None
        reach = np.where(held, 0.0, np.inf if problem.linear else NUDGE * np.maximum(np.abs(point), 1))
        lower = np.where(held, point, np.maximum(problem.lower, point - reach))
        upper = np.where(held, point, np.minimum(problem.upper, point + reach))
        warm, self._lp = self._lp is not None, self._lp or Relaxation(problem, Clock())
        if (found := self._lp.solve(problem.slope(point), lower, upper)) is None:
            return None
        completed = problem.snap(np.where(held, point, found.point))
        if problem.satisfies(completed):
            return completed
        # An LP from an old basis leaves more noise than one from scratch.
        self._lp = None
        return self.complete(point) if warm else None
