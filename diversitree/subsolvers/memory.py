"""Subsolvers that draw on a family's memory. They only find solutions, so a stale memory costs time and no more."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.backends import open_backend
from diversitree.backends.interface import Limits, Recipe, Solution
from diversitree.backends.submip import SubMip
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Task, Workspace
from diversitree.subsolvers.endings import recipe_of
from diversitree.subsolvers.lns import Lns, Neighbourhood
from diversitree.subsolvers.opening import OneTry

HINT_GAP = 1e-3
GIVE_UP = 8
"""A library is taken for stale once this many plans in a row no longer fit."""


def _library(state: State) -> csr_array:
    """The remembered plans, the best of each model first."""
    if state.memory is None:
        return csr_array((0, 0))
    return csr_array(vstack((state.memory.best, state.memory.plans)))


@dataclass(frozen=True)
class _Completion:
    plans: csr_array
    known: np.ndarray
    ticks: float

    def run(self, workspace: Workspace) -> Outcome:
        solutions: list[Solution] = []
        spent = 0.0
        misfits = 0
        with workspace.clock.share(workspace.settings.proof.hint_share):
            for row in range(self.plans.shape[0]):
                if spent >= self.ticks or misfits == GIVE_UP or workspace.clock.over():
                    break
                found, ticks = self._complete(workspace, self.plans[row : row + 1].toarray()[0])
                solutions += found
                spent += ticks
                misfits = 0 if found else misfits + 1
        return Outcome(solutions=sorted(solutions, key=lambda solution: solution[1]), ticks=spent)

    def _complete(self, workspace: Workspace, plan: np.ndarray) -> tuple[list[Solution], float]:
        problem = workspace.problem
        plan = np.clip(plan, problem.lower, problem.upper)
        lower = np.where(self.known, plan, problem.lower)
        upper = np.where(self.known, plan, problem.upper)
        question = SubMip(gain=0 * plan, price=1.0, lower=lower, upper=upper, ticks=workspace.settings.step_ticks)
        solved = workspace.mip.solve(question)
        return workspace.checked(solved.solutions[:1]), solved.ticks


class Recall(OneTry):
    """Completes the remembered plans: their integers are held, and the rest is solved for today's data."""

    def suits(self) -> bool:
        """See `OneTry`."""
        return bool(_library(self.state).shape[0])

    def one_task(self) -> Task:
        """See `OneTry`."""
        state = self.state
        assert state.memory is not None
        return _Completion(_library(state), state.memory.known, self.weight * state.settings.proof.recall_ticks)

    def learn(self, task: _Completion, outcome: Outcome) -> None:
        """Unlike a solver's incumbents, these are far apart, so the pool takes them all."""
        self.state.take(outcome.solutions)
        self.state.choose_set()


@dataclass(frozen=True)
class _HeldSolve:
    recipe: Recipe
    limits: Limits
    held: np.ndarray
    values: np.ndarray

    def run(self, workspace: Workspace) -> Outcome:
        problem = workspace.problem
        lower = np.where(self.held, self.values, problem.lower)
        upper = np.where(self.held, self.values, problem.upper)
        with (
            workspace.clock.share(workspace.settings.proof.hint_share),
            closing(open_backend(self.recipe, workspace.clock)) as backend,
        ):
            ending = backend.minimise(replace(problem, lower=lower, upper=upper), self.limits)
        # Its bound says nothing of the whole model.
        return Outcome(solutions=workspace.checked(ending.solutions), ticks=ending.ticks)


class Hint(OneTry):
    """A solve among the values on which the best plans of all the models agree, where those still fit."""

    def suits(self) -> bool:
        """See `OneTry`."""
        state = self.state
        return state.settings.hint_ticks > 0 and state.memory is not None and bool(state.memory.best.shape[0])

    def one_task(self) -> Task:
        """See `OneTry`."""
        state = self.state
        problem = state.model.problem
        assert state.memory is not None
        best = state.memory.best.toarray()
        values = best[0]
        held = state.memory.known & (best == values).all(axis=0) & (problem.lower <= values) & (values <= problem.upper)
        fits = state.incumbent is not None and (state.incumbent[0] == values)[held].all()
        limits = replace(
            state.proof_limits,
            start=state.incumbent[0] if state.incumbent and fits else None,
            ticks=state.settings.hint_ticks,
            solves_root=False,
            mip_gap=max(state.options.mip_gap / 2, HINT_GAP),
        )
        return _HeldSolve(recipe_of(state), limits, held, values)


class Recombine(Lns):
    """A crossover with remembered plans. It also takes over parts of those that no longer fit as a whole."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal, kind="crossover", priced=True)
        self.donors = 0
        self._plans = _library(state)

    def promise(self) -> float:
        """See `Subsolver`."""
        return float(bool(self._plans.shape[0]))

    def step(self, request: Request) -> Neighbourhood:
        """See `Stepper`."""
        state = self.state
        assert state.memory is not None
        rows = state.rng.permutation(self._plans.shape[0])[: state.settings.lns.donors]
        donors = np.where(state.memory.known, self._plans[rows].toarray(), request.start)
        return super().step(replace(request, donors=tuple(donors)))


class Core(Lns):
    """A neighbourhood within the core: no variable is switched on that no good plan has used."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal, kind="linked", priced=True)

    def promise(self) -> float:
        """See `Subsolver`."""
        memory = self.state.memory
        return float(memory is not None and memory.core is not None)

    def step(self, request: Request) -> Neighbourhood:
        """See `Stepper`."""
        memory = self.state.memory
        assert memory is not None and memory.core is not None
        return replace(super().step(request), among=memory.core | ~memory.known | (request.start != 0))
