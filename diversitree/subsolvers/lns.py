"""Large neighbourhood search: fix most of a solution, and solve for the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.backends.submip import Solved, SubMip
from diversitree.backends.ticks import setup_ticks
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.neighbourhoods import Neighbourhoods
from diversitree.subsolvers.step import Step, Stepper


@dataclass(frozen=True)
class Neighbourhood(Step):
    """A step of `Lns`."""

    kind: str
    size: float
    ticks: float
    """For one solve."""
    least_ticks: float
    """Further solves follow, each from the best solution so far, until this much is spent."""
    among: np.ndarray | None = None
    """The only integers that it may free."""

    def search(self, workspace: Workspace) -> Outcome:
        """Its `detail` is the size that the next should have."""
        params = workspace.settings.lns
        request = self.request
        size = self.size
        spent = 0.0
        solutions: list[Solution] = []
        while not spent or (spent < self.least_ticks and not workspace.clock.over()):
            solved = self._solve(workspace, request, size)
            spent += solved.ticks
            gained = bool(solved.solutions) and request.is_met_by(solved.solutions[0])
            if gained:
                request = replace(request, start=solved.solutions[0][0], cost=solved.solutions[0][1])
            if gained or not solutions:
                solutions = solved.solutions
            if not solved.finished:
                size *= params.shrink
            elif not gained or solved.ticks < self.ticks / 4:
                size *= params.growth
            size = min(max(size, 1e-3), 1.0)
        return Outcome(solutions=solutions, ticks=spent, detail=size)

    def _solve(self, workspace: Workspace, request: Request, size: float) -> Solved:
        region = workspace.region
        start = request.start
        neighbourhoods = workspace.resident(
            "neighbourhoods",
            lambda: Neighbourhoods(region, workspace.settings.lns, workspace.rng),
            region.movable.sum(),
        )
        if self.among is not None:
            neighbourhoods = neighbourhoods.among(self.among)
        free = getattr(neighbourhoods, self.kind)(request, size)
        return workspace.mip.solve(
            SubMip(
                gain=request.gain,
                price=request.price,
                lower=np.where(free, np.minimum(region.lower, start), start),
                upper=np.where(free, np.maximum(region.upper, start), start),
                limit=max(request.limit, request.cost),
                rows=request.rows,
                start=start,
                ticks=self.ticks,
                tolerance=request.tolerance,
            )
        )


class Lns(Stepper):
    """One `kind` of `Neighbourhoods`. It grows while steps finish without a gain, and shrinks while they do not end."""

    def __init__(self, name: str, state: State, goal: Employer, *, kind: str, priced: bool) -> None:
        super().__init__(name, state, goal)
        problem = state.model.problem
        self.priced = priced
        self._params = state.settings.lns
        self.donors = self._params.donors if kind == "crossover" else 0
        self._kind = kind
        self._suits = kind != "local" or not problem.integer.all()
        # All kinds but `local` leave every continuous variable free.
        self._setup_ticks = 0.0 if kind == "local" else setup_ticks(problem.matrix) * (1 - problem.integer.mean())
        self._size: float | None = self._params.first_support if kind == "support" else None
        self._spent = 0.0

    def promise(self) -> float:
        """See `Subsolver`."""
        if not self._suits:
            return 0.0
        return 0.8 if self.priced else 0.4

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return max(self._setup_ticks, self.state.least_task_ticks)

    def step(self, request: Request) -> Neighbourhood:
        """See `Stepper`."""
        params = self._params
        if self._size is None:
            self._size = min(params.first_integers / max(self.state.region.movable.sum(), 1), 0.5)
        # Once the easy gains are taken, longer steps pay.
        length = min(math.sqrt(max(self._spent / params.longer_from, 1)), params.longest)
        ticks = length * self.state.settings.step_ticks + self._setup_ticks
        return Neighbourhood(request, self._kind, self._size, ticks, self.state.least_task_ticks)

    def learn(self, task: Neighbourhood, outcome: Outcome) -> None:
        """See `Subsolver`."""
        self._spent += outcome.ticks
        self._size = outcome.detail or self._size
