"""LP-guided steps: tilt the LP towards distance, then make its solution whole. They move thousands of variables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.relaxation import LpSolution
from diversitree.backends.highs.sifting import is_wide
from diversitree.backends.submip import Solved, SubMip
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.diving import WHOLE, dive
from diversitree.subsolvers.step import Step, Stepper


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
        solved = Solved()
        if guide and self.rounding == "dive":
            solved = self._dived(guide, workspace)
        elif guide:
            solved = workspace.mip.solve(self._around(guide, workspace))
        return Outcome(solutions=solved.solutions, ticks=solved.ticks + workspace.lp.ticks - before, own_price=True)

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

    def _dived(self, guide: LpSolution, workspace: Workspace) -> Solved:
        problem = workspace.problem
        settings = workspace.settings
        ticks = settings.guided.steps * settings.step_ticks + settings.guided.dive_roots * self.root.ticks
        # A solution that is a little worse than the incumbent still has parts to pass on.
        point = dive(workspace, guide.point, ticks, self.request.cost + 2 * workspace.region.window.width)
        return Solved([] if point is None else [(point, problem.objective(point))])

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
            # Where a light solve has not given a good incumbent, the solver's own heuristics often do.
            thorough=not request.gain.any() and not self.first,
        )


class Guided(Stepper):
    """`rens` solves for the integers that the LP leaves fractional, and `rins` for those where it leaves the start.

    `dive` rounds them by LPs alone, which also gets through where those that are whole do not fit together.
    """

    priced = True

    def __init__(self, name: str, state: State, goal: Employer, *, rounding: str) -> None:
        super().__init__(name, state, goal)
        self._rounding = rounding
        self._use = state.settings.guided.first_use
        self._first = True
        problem = state.model.problem
        # Sifting leaves no basis of the whole LP, and a dive would need one.
        self._suits = rounding != "dive" or (problem.linear and not is_wide(problem))

    def promise(self) -> float:
        """An LP that is far from the optimum is a bad guide. That says nothing if the incumbent is what is sought."""
        state = self.state
        if state.root is None or not self._suits:
            return 0.0
        if self.goal.name == "incumbent":
            # These owe nothing to the incumbent, so their first is as good as any later one, and may save all else.
            return 2.5 if self._first and self._rounding != "rins" else 0.8
        width = max(state.window.width, 1e-9)
        apart = max(state.window.optimum - state.root.value, 0)
        return max(1.5 * (width / (width + apart)) ** 2, 0.01)

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        assert self.state.root is not None
        if self._first and self._rounding == "rens" and self.goal.name == "incumbent":
            # It rounds the root itself, and solves no LP.
            return self.state.root.ticks / 2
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
