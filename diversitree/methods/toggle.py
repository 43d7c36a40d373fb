"""For dense models, whose sub-MIPs are dear: integers move one at a time, and a warm LP sets the other variables."""

from __future__ import annotations

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.toolkit import Toolkit
from diversitree.solvers.relaxation import LpSolution, Relaxation
from diversitree.solvers.ticks import cold_ticks

WAYS = np.array([[-1.0], [1.0]])
STEPS = 3.0
"""It takes as long as this many steps of other methods, since going to another start costs many iterations."""
MEMORY = 0.98
"""How much of what is known of a move outlasts a step."""
SETBACK, DEAD_END = 1.5, 6.0
"""A move that has not paid, or was infeasible, is taken to lose this much distance."""


class Toggle:
    """Tries first the moves that promise most, by their reduced costs and by what they cost when last tried."""

    priced, promise = True, 4.0

    def __init__(self, kit: Toolkit) -> None:
        self._kit, self._lp = kit, Relaxation(kit.problem, kit.clock)
        self._last_ticks = cold_ticks(kit.problem.matrix)
        self._costs = np.zeros((len(WAYS), len(kit.problem.cost)))
        """For each way and integer, what the continuous variables add to the cost of that move."""

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        kit, lp, problem, before = self._kit, self._lp, self._kit.problem, self._lp.ticks
        objective, limit = request.price * problem.cost - request.gain, max(request.limit, request.cost)
        first = best = self._solve(objective, request.start)
        end, luck = lp.ticks + STEPS * kit.settings.step_ticks, kit.rng.uniform(0.5, 1.5, self._costs.shape)
        untried = np.tile(problem.integer, (len(WAYS), 1))
        self._costs *= MEMORY
        while best and lp.ticks < end and not kit.clock.over():
            point, most = problem.snap(best.point), -WAYS * best.reduced
            can = untried & (most > request.tolerance) & np.array([point > kit.region.lower, point < kit.region.upper])
            if not can.any():
                break
            likely = np.minimum(most, -WAYS * objective - request.price * self._costs)
            move = way, column = np.unravel_index(np.argmax(np.where(can, likely * luck, -np.inf)), can.shape)
            untried[move], change = False, WAYS[way, 0]
            point[column] += change
            if found := self._solve(objective, point, best.value):
                self._costs[move] = problem.cost @ (found.point - best.point) - change * problem.cost[column]
                best = found if found.value < best.value and problem.cost @ found.point <= limit else best
            else:
                even, loss = -change * objective[column], DEAD_END if lp.infeasible else SETBACK
                self._costs[move] = max(self._costs[move], even / request.price) + loss / request.price
        self._last_ticks = lp.ticks - before
        points = [problem.snap(best.point)] if best and best is not first else []
        return Outcome([(point, problem.objective(point)) for point in points], self._last_ticks)

    def _solve(self, objective: np.ndarray, point: np.ndarray, cutoff: float = np.inf) -> LpSolution | None:
        problem = self._kit.problem
        lower, upper = (np.where(problem.integer, point, own) for own in (problem.lower, problem.upper))
        return self._lp.solve(objective, lower, upper, cutoff=cutoff)
