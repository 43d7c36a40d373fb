"""For dense models, whose sub-MIPs are dear: integers move one at a time, and a warm LP sets the other variables."""

from __future__ import annotations

import numpy as np

from diversitree.backends.highs.relaxation import LpSolution, Relaxation
from diversitree.backends.ticks import cold_ticks, surplus
from diversitree.diversity.extents import WAYS
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.step import Step, Stepper

SETBACK = 1.5
DEAD_END = 6.0
"""A move that has not paid, or was infeasible, is taken to lose this much distance."""


class Toggle(Stepper):
    """Only a dense model with continuous variables gets it."""

    priced = True

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        problem = state.model.problem
        self._suits = problem.linear and surplus(problem.matrix) > 0 and not problem.integer.all()

    def promise(self) -> float:
        """See `Subsolver`."""
        return 4.0 * self._suits

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return cold_ticks(self.state.model.problem.matrix)

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        return _Toggling(request)


class _Toggling(Step):
    def search(self, workspace: Workspace) -> Outcome:
        return workspace.resident("toggle", lambda: _Toggler(workspace)).step(self.request)


class _Toggler:
    """Tries first the moves that promise most, by their reduced costs and by what they cost when last tried."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lp = Relaxation(workspace.problem, workspace.clock)
        self._costs = np.zeros((len(WAYS), len(workspace.problem.cost)))
        """For each way and integer, what the continuous variables add to the cost of that move."""

    def step(self, request: Request) -> Outcome:
        workspace = self._workspace
        problem = workspace.problem
        region = workspace.region
        settings = workspace.settings
        lp = self._lp
        before = lp.ticks
        objective = request.price * problem.cost - request.gain
        limit = max(request.limit, request.cost)
        best = self._solve(objective, request.start)
        passed = []
        # Going to another start costs many iterations, so a step is long.
        end = lp.ticks + settings.local.toggle_steps * settings.step_ticks
        luck = workspace.rng.uniform(0.5, 1.5, self._costs.shape)
        untried = np.tile(problem.integer, (len(WAYS), 1))
        self._costs *= settings.local.toggle_memory
        while best and lp.ticks < end and not workspace.clock.over():
            point, most = problem.snap(best.point), -WAYS * best.reduced
            can = untried & (most > request.tolerance) & np.array([point > region.lower, point < region.upper])
            if not can.any():
                break
            likely = np.minimum(most, -WAYS * objective - request.price * self._costs)
            move = way, column = np.unravel_index(np.argmax(np.where(can, likely * luck, -np.inf)), can.shape)
            untried[move], change = False, WAYS[way, 0]
            point[column] += change
            if found := self._solve(objective, point, best.value):
                self._costs[move] = problem.cost @ (found.point - best.point) - change * problem.cost[column]
                if found.value < best.value and problem.cost @ found.point <= limit:
                    best = found
                    passed.append(problem.snap(found.point))
            else:
                even, loss = -change * objective[column], DEAD_END if lp.infeasible else SETBACK
                self._costs[move] = max(self._costs[move], even / request.price) + loss / request.price
        # The points on the way fill a short set.
        points = passed[::-1][: request.missing + 1]
        return Outcome(solutions=[(point, problem.objective(point)) for point in points], ticks=lp.ticks - before)

    def _solve(self, objective: np.ndarray, point: np.ndarray, cutoff: float = np.inf) -> LpSolution | None:
        problem = self._workspace.problem
        lower, upper = (np.where(problem.integer, point, own) for own in (problem.lower, problem.upper))
        return self._lp.solve(objective, lower, upper, cutoff=cutoff)
