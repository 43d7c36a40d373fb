"""Quick tries at the optimum, each of which suits one kind of model. They run before any process is started."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends import open_backend
from diversitree.backends.highs.benders import by_slices
from diversitree.backends.highs.slices import linking_columns
from diversitree.backends.interface import Limits, Recipe
from diversitree.backends.ticks import cold_ticks, size
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Task, Workspace
from diversitree.subsolvers.endings import pseudocosts_of, recipe_of, safer, verdict_on

KEPT_POINTS = 50


class OneTry(Subsolver):
    """A subclass says whether it `suits` the model, and gives its `one_task`."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._due = self.suits()

    def suits(self) -> bool:
        """Whether it is worth its try."""
        raise NotImplementedError

    def one_task(self) -> Task:
        """That try."""
        raise NotImplementedError

    def promise(self) -> float:
        """See `Subsolver`."""
        return float(self._due)

    def task(self, worker: Worker) -> Task:
        """See `Subsolver`."""
        self._due = False
        return self.one_task()


@dataclass(frozen=True)
class _Look:
    recipe: Recipe
    limits: Limits

    def run(self, workspace: Workspace) -> Outcome:
        clock = workspace.clock
        seconds = math.inf
        if clock.remaining() < math.inf:
            # Ticks miss much of the work at SCIP's root.
            seconds = min(max(clock.remaining() / 10, 1), workspace.settings.proof.first_look_seconds)
        with clock.at_most(seconds), closing(open_backend(self.recipe, clock)) as backend:
            ending = backend.minimise(workspace.problem, self.limits)
        outcome = verdict_on(ending, self.recipe, self.limits, workspace)
        if outcome.detail == "unsound" and (recipe := safer(self.recipe)):
            return replace(self, recipe=recipe).run(workspace)
        return outcome


class FirstLook(OneTry):
    """SCIP, briefly, on a small model."""

    def suits(self) -> bool:
        """See `OneTry`."""
        state = self.state
        small = size(state.model.problem.matrix) <= state.settings.large_size
        return small and (state.settings.solver in ("auto", "cpsat") or recipe_of(state).solver == "scip")

    def one_task(self) -> Task:
        """See `OneTry`."""
        state = self.state
        limits = replace(
            state.proof_limits,
            start=state.incumbent[0] if state.incumbent else None,
            ticks=state.settings.proof.first_look_ticks,
            solves_root=False,
            kept=KEPT_POINTS,
            pseudocosts=pseudocosts_of(state),
        )
        return _Look(replace(recipe_of(state), solver="scip"), limits)


class _Corners:
    def run(self, workspace: Workspace) -> Outcome:
        problem = workspace.problem
        zero = np.zeros(len(problem.cost))
        corners = (problem.snap(own) for own in (zero, np.where(np.isfinite(problem.upper), problem.upper, zero)))
        return Outcome(solutions=[(point, problem.objective(point)) for point in corners if problem.satisfies(point)])


class Trivial(OneTry):
    """Everything off, or everything on. Steps can start from there while a solver is still presolving."""

    def suits(self) -> bool:
        """See `OneTry`."""
        state = self.state
        huge = size(state.model.problem.matrix) > state.settings.proof.huge_size
        return huge and state.by_clock and state.incumbent is None and not state.model.problem.pure_lp

    def one_task(self) -> Task:
        """See `OneTry`."""
        return _Corners()


@dataclass(frozen=True)
class _Benders:
    ticks: float

    def run(self, workspace: Workspace) -> Outcome:
        problem = workspace.problem
        columns = linking_columns(problem, np.zeros(0, dtype=int))
        if columns is None:
            return Outcome()
        ending = by_slices(problem, columns, self.ticks, workspace.clock)
        bound = ending.bound if ending.solutions else -math.inf
        return Outcome(solutions=ending.solutions, dual_bound=bound, optimal=ending.status == "optimal")


class Slices(OneTry):
    """Benders' cuts, on a large LP in which few variables link the rest."""

    def suits(self) -> bool:
        """See `OneTry`."""
        problem = self.state.model.problem
        return problem.pure_lp and cold_ticks(problem.matrix) > self.state.settings.proof.slices_ticks

    def one_task(self) -> Task:
        """See `OneTry`."""
        return _Benders(self.state.settings.proof.slices_factor * cold_ticks(self.state.model.problem.matrix))
