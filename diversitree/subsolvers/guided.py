"""LP-guided steps: tilt the LP towards distance, then make its solution whole. They move thousands of variables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.relaxation import LpSolution
from diversitree.backends.submip import SubMip
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.step import Step, Stepper

WHOLE = 1e-6


@dataclass(frozen=True)
class _Rounding(Step):
    rounding: str
    root: LpSolution
    use: float
    """The share of the gap that the LP may spend above the root's cost."""
    first: bool

    def search(self, workspace: Workspace) -> Outcome:
        before = workspace.lp.ticks
        guide = self._guide(workspace)
        lp_ticks = workspace.lp.ticks - before
        if guide is None:
            return Outcome(ticks=lp_ticks, own_price=True)
        solved = workspace.mip.solve(self._around(guide, workspace))
        return Outcome(solutions=solved.solutions, ticks=solved.ticks + lp_ticks, own_price=True)

    def _guide(self, workspace: Workspace) -> LpSolution | None:
        region = workspace.region
        problem = region.problem
        if self.request.gain.any():
            limit = self.root.value + self.use * region.window.width + region.window.tolerance
            return workspace.lp.solve(-self.request.gain, region.lower, region.upper, limit)
        if self.first:
            return self.root
        # Only cost is wanted, and noise leads to other vertices near the root.
        noise = workspace.settings.guided.noise * workspace.rng.uniform(-1, 1, len(problem.cost)) * problem.integer
        return workspace.lp.solve(problem.cost * (1 + noise), region.lower, region.upper)

    def _around(self, guide: LpSolution, workspace: Workspace) -> SubMip:
        request = self.request
        region = workspace.region
        settings = workspace.settings
        nearest = np.rint(guide.point)
        whole = np.abs(guide.point - nearest) < WHOLE
        lower = np.where(region.problem.integer, np.where(whole, nearest, np.floor(guide.point)), region.lower)
        upper = np.where(region.problem.integer, np.where(whole, nearest, np.ceil(guide.point)), region.upper)
        if self.rounding == "rins":
            lower = np.minimum(lower, request.start)
            upper = np.maximum(upper, request.start)
        # The dual of the LP's cost row says what cost is worth in distance.
        price = max(guide.price, 1e-3 * request.price) if request.gain.any() else request.price
        return SubMip(
            gain=request.gain,
            price=price,
            lower=lower,
            upper=upper,
            limit=np.inf if region.has_continuous_cost else request.limit,
            overrun=settings.guided.overrun * price,
            rows=request.rows,
            start=request.start if self.rounding == "rins" else None,
            ticks=settings.guided.steps * settings.step_ticks + self.root.ticks,
            tolerance=max(request.tolerance, 0.01 * price * region.window.width),
        )


class Guided(Stepper):
    """`rens` solves for the integers that the LP leaves fractional, and `rins` for those where it leaves the start."""

    priced = True

    def __init__(self, name: str, state: State, goal: Employer, *, rounding: str) -> None:
        super().__init__(name, state, goal)
        self._rounding = rounding
        self._use = state.settings.guided.first_use
        self._first = True

    def promise(self) -> float:
        """An LP that is far from the optimum is a bad guide. That says nothing if the incumbent is what is sought."""
        state = self.state
        if state.root is None:
            return 0.0
        if self.goal.name == "incumbent":
            return 0.8
        width = max(state.window.width, 1e-9)
        apart = max(state.window.optimum - state.root.value, 0)
        return max(1.5 * (width / (width + apart)) ** 2, 0.01)

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        assert self.state.root is not None
        return self.state.root.ticks * (2 if self._rounding == "rens" else 3)

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        assert self.state.root is not None
        step = _Rounding(request, self._rounding, self.state.root, self._use, self._first)
        self._first = False
        return step

    def learn(self, task: _Rounding, outcome: Outcome) -> None:
        """Aim the next solution at just inside the limit."""
        if outcome.solutions:
            unused = 0.97 - self.state.window.use(outcome.solutions[0][1])
            use = task.use + 0.5 * min(max(unused, -0.5 * task.use), 0.5)
        else:
            use = 0.8 * task.use
        self._use = min(max(use, 0.02), 3.0)
