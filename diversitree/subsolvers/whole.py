"""Steps that solve the whole model, for those whose LP is weak and whose MIP is not too hard."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends.submip import SubMip
from diversitree.backends.ticks import setup_ticks
from diversitree.engine.regions import suits_cpsat
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.step import Step, Stepper


@dataclass(frozen=True)
class _WholeSolve(Step):
    ticks: float
    price_factor: float = 1.0
    thorough: bool = True
    solver: str = "auto"

    def search(self, workspace: Workspace) -> Outcome:
        request = self.request
        region = workspace.region
        slack = workspace.settings.whole_model.slack * request.price * region.window.width
        solved = workspace.mip.solve(
            SubMip(
                gain=request.gain,
                price=request.price * self.price_factor,
                lower=np.minimum(region.lower, request.start),
                upper=np.maximum(region.upper, request.start),
                limit=math.inf if request.priced else request.limit,
                rows=request.rows,
                start=request.start,
                ticks=self.ticks,
                tolerance=max(request.tolerance, slack),
                thorough=self.thorough,
                solver=self.solver,
            )
        )
        return Outcome(solutions=solved.solutions, ticks=solved.ticks, finished=solved.finished, own_price=True)


class Whole(Stepper):
    """If `priced`, distance is a reward beside the cost, and no row limits that. If not, a row does."""

    def __init__(self, name: str, state: State, goal: Employer, *, priced: bool) -> None:
        super().__init__(name, state, goal)
        self.priced = priced
        self._params = state.settings.whole_model
        self._price_factor = 1.0
        """On the request's price. The whole model answers a price in leaps, so it needs a search of its own."""
        self._growth = 1.0

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        if state.large and state.by_clock:
            if not state.optimum_is_settled and state.distance_to_bound > 1:
                return 0.0  # The proof shows that solves of the whole model do not get far.
            # A row on continuous costs makes the MIP much harder than the proof was.
            if self._is_easy() and self.priced == state.region.has_continuous_cost:
                return 1.0 if self.priced else 2.0
        return 0.6 if self.priced else 0.1

    def is_ready(self, worker: Worker) -> bool:
        """It adds one member in seconds. A set that must be filled soon needs those that add several at once."""
        clock = self.state.clock
        return not (self.state.selection.short and clock.remaining() < clock.elapsed() / 2)

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        state = self.state
        if state.large and state.by_clock and not self._is_easy():
            return max(self._usual_ticks(), 500 * self._proof_seconds())
        return self._usual_ticks()

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        large = self.state.large
        ticks = (8 if large else 2) * self._growth * self._usual_ticks()
        return _WholeSolve(request, ticks, self._price_factor, thorough=large)

    def learn(self, task: _WholeSolve, outcome: Outcome) -> None:
        """See `Subsolver`."""
        if not outcome.finished:
            self._growth *= self._params.growth
        if not self.priced or not outcome.solutions:
            return
        window = self.state.window
        cost = outcome.solutions[0][1]
        factor = task.price_factor
        if cost <= task.request.cost + window.tolerance or window.use(cost) < 0.7:
            factor *= 0.7
        elif window.use(cost) > 1:
            factor *= min(window.use(cost), 4) ** 0.3
        self._price_factor = min(max(factor, 0.05), 20)

    def _is_easy(self) -> bool:
        state = self.state
        solved = state.optimum_is_settled or state.distance_to_bound < 0.01
        return solved and self._proof_seconds() < self._params.easy_share * (state.options.time_limit or 0)

    def _proof_seconds(self) -> float:
        """What HiGHS has needed, without all that ran beside it."""
        state = self.state
        return state.statistics.of("highs")["cpu_seconds"] or state.proof_seconds

    def _usual_ticks(self) -> float:
        state = self.state
        root_ticks = state.root.ticks if state.root else 0.0
        return self._params.steps * state.settings.step_ticks + 3 * (
            setup_ticks(state.model.problem.matrix) + root_ticks
        )


class WholeOnCpSat(Stepper):
    """Distance under a row on the cost. Clause learning gets far on tight models, where an LP tells little."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._suits = suits_cpsat(state.model.problem)
        # Each step presolves anew, which must not take most of it.
        self._ticks = state.settings.whole_model.cpsat_ticks + 4 * setup_ticks(state.model.problem.matrix)

    def promise(self) -> float:
        """It takes a process of its own, which only a model that has proved slow is worth."""
        state = self.state
        if not state.is_slow:
            return 0.0
        # Any solver may happen on the first solution, which is reason enough to try for better ones.
        has_led = state.statistics.of("cpsat")["incumbents"] > (self.goal.name != "incumbent")
        has_led |= "cpsat" in state.credit.incumbents_finder
        return 2.5 * self._suits if has_led else 0.4 * self._suits**2

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return self._ticks + setup_ticks(self.state.model.problem.matrix)

    def step(self, request: Request) -> Step:
        """Its neighbourhoods need a start that meets every row."""
        rows = tuple(row for row in request.rows if not row.shortfall(request.start))
        return _WholeSolve(replace(request, rows=rows), self._ticks, thorough=False, solver="cpsat")

    def learn(self, task: _WholeSolve, outcome: Outcome) -> None:
        """If it ends without even the start, then rounding has ruined the model, or presolving took all the time."""
        if not outcome.solutions:
            self._suits *= 0.0 if outcome.finished else 0.3
