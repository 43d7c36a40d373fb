"""Solves of the whole model for its optimum. Each stays on one worker, and goes on there a turn at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from diversitree.backends.background import Background
from diversitree.backends.highs.relaxation import Completer
from diversitree.backends.interface import Emphasis, Limits, Recipe, Solution
from diversitree.backends.ticks import TICKS_PER_SECOND
from diversitree.engine.regions import suits_cpsat
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.endings import pseudocosts_of, recipe_of, safer, verdict_on


@dataclass(frozen=True)
class _Turn:
    name: str
    recipe: Recipe
    limits: Limits
    """For a solver that has yet to begin."""
    ticks: float
    seconds: float
    offer: Solution | None

    def run(self, workspace: Workspace) -> Outcome:
        solver = workspace.resident(self.name, lambda: Background(self.recipe, workspace.clock), self.recipe)
        if not solver.solving:
            solver.begin(workspace.problem, self.limits)
        ending = solver.turn(self.ticks, min(self.seconds, workspace.clock.remaining()), self.offer)
        if self.recipe.solver == "cpsat" and ending.solutions:
            # It rounds the continuous variables, and an LP does better.
            completer = workspace.resident("completer", lambda: Completer(workspace.problem))
            if (point := completer.complete(ending.solutions[0][0])) is not None:
                ending = replace(ending, solutions=[(point, workspace.problem.objective(point))])
        return verdict_on(ending, self.recipe, self.limits, workspace)


class Prover(Subsolver):
    """HiGHS or SCIP. It is handed the incumbents of the others, and its word is a proof."""

    keeps_solver_running = True

    def __init__(self, name: str, state: State, goal: Employer, member: int = 0) -> None:
        """It is set as this `member` of the team says, and runs on its worker."""
        super().__init__(name, state, goal)
        self.ended = False
        self.closed = False
        """Whether it has ended as the user asked: with a proof, or within the MIP gap."""
        self._member = member
        self._worker = member
        self._recipe = recipe_of(state, member)
        self._offered = math.inf
        self.name = self._recipe.solver

    def promise(self) -> float:
        """See `Subsolver`. An LP takes only one."""
        return 0.0 if self.ended or (self._member and self.state.model.problem.pure_lp) else 1.0

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return worker.number == self._worker % self.state.started_workers

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return self.state.settings.proof.turn_ticks

    def task(self, worker: Worker) -> _Turn:
        """See `Subsolver`."""
        state = self.state
        # The first look was not enough, so a time limit is likely to be met.
        state.by_clock = state.options.time_limit is not None
        turn = state.settings.proof.turn_ticks
        ticks = math.inf if state.by_clock else turn
        seconds = turn / TICKS_PER_SECOND if state.by_clock else math.inf
        return _Turn(f"prover {self.name}", self._recipe, self._limits(), ticks, seconds, self._offer())

    def learn(self, task: _Turn, outcome: Outcome) -> None:
        """See `Subsolver`."""
        status = outcome.detail
        self._offered = min([self._offered, *(cost for _, cost in outcome.solutions)])
        if status == "unsound" and (recipe := safer(self._recipe)):
            self._recipe = recipe
        elif status not in (None, "paused"):
            self.ended = True
            self.closed = status in ("optimal", "closed")

    def _limits(self) -> Limits:
        incumbent = self.state.incumbent
        start = incumbent[0] if incumbent else None
        return replace(self.state.proof_limits, start=start, pseudocosts=pseudocosts_of(self.state, self._member))

    def _offer(self) -> Solution | None:
        """A solution sets a solver on another path, so it is offered only if it saves much."""
        state = self.state
        worthwhile = state.settings.proof.significant * state.window.width + 1e-6
        if state.best_cost >= self._offered - worthwhile:
            return None
        self._offered = state.best_cost
        return state.incumbent


class CpSatProver(Prover):
    """It takes no offers, so it solves in runs of growing length that each start from the incumbent.

    It rests once it has gone for long without a better incumbent, unless that may well be poor.
    """

    def __init__(self, name: str, state: State, goal: Employer, member: int = 0) -> None:
        super().__init__(name, state, goal, member)
        params = state.settings.proof
        leads = state.team[member].solver == "cpsat"
        # It takes what HiGHS takes. Beside a member's own solver, it is set as usual, and goes to the next worker.
        takes_it = state.model.problem.linear and not state.options.params
        self._suits = suits_cpsat(state.model.problem) * takes_it
        self._recipe = replace(self._recipe, solver="cpsat", emphasis=self._recipe.emphasis if leads else Emphasis())
        self._worker = member or 1
        self._factor = params.cpsat_lead if leads else min(state.workers, params.cpsat_lead)
        self._claim = params.cpsat_lead if leads and state.workers == 1 else 1.0
        self.name = "cpsat"
        self._run_ticks = params.cpsat_ticks
        if state.options.time_limit is None:
            # A run cannot be paused repeatably, and what is wanted now is a proof, at which the others are better.
            self._run_ticks = params.turn_ticks
            self._suits /= 3
        self._spent = 0.0
        self._improved_at = 0.0
        self._best_before = math.inf

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        params = state.settings.proof
        if self.ended:
            return 0.0
        trial = params.cpsat_ticks
        if limit := state.options.time_limit:
            trial = max(TICKS_PER_SECOND * limit * params.cpsat_trial * self._factor, 5 * params.turn_ticks)
            if self._suits * trial < 2 * params.turn_ticks:
                return 0.0  # Its process would hardly have started.
        if self._spent < self._suits * trial + 1.5 * self._improved_at or state.incumbent is None:
            return self._claim * self._suits * (2 if self._improved_at else 1)
        return 0.15 * self._suits if state.distance_to_bound > params.far else 0.0

    def is_ready(self, worker: Worker) -> bool:
        """On a worker of its own it has no rival among the provers, so it must hold itself to its share."""
        state = self.state
        within_share = state.incumbent is None or self._spent <= TICKS_PER_SECOND * state.proof_seconds * self.promise()
        return super().is_ready(worker) and not state.in_head_start and (within_share or not state.by_clock)

    def expected_ticks(self) -> float:
        """Without the clock, a turn is a whole run."""
        return super().expected_ticks() if self.state.options.time_limit else self._run_ticks

    def task(self, worker: Worker) -> _Turn:
        """See `Subsolver`."""
        self._best_before = self.state.best_cost
        return super().task(worker)

    def learn(self, task: _Turn, outcome: Outcome) -> None:
        """See `Subsolver`."""
        state = self.state
        self._spent += TICKS_PER_SECOND * task.seconds if state.by_clock else outcome.ticks
        saved = state.settings.proof.significant * state.window.width
        if any(
            cost <= state.best_cost and cost < self._best_before - saved < math.inf for _, cost in outcome.solutions
        ):
            self._improved_at = self._spent
        if outcome.detail == "stopped":
            self._run_ticks *= 2
        else:
            super().learn(task, outcome)

    def _limits(self) -> Limits:
        return replace(super()._limits(), ticks=self._run_ticks)
