"""The goal of the plan within the gap that has the fewest changes from today's."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.backends.submip import Row
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver
from diversitree.engine.task import Outcome, Request
from diversitree.subsolvers.exact import GIVE_UP_TICKS, FewestChanges, Minimise


class Nearest(Goal):
    """Solves of the whole model, of growing length, and steps beside them. A last solve makes the plan the cheapest."""

    name = "nearest"
    phase = "nearest"
    core = "exact"

    def __init__(self, state: State, weights: np.ndarray, constant: float) -> None:
        """The number of changes is `weights @ point + constant`. It needs a solution within the window."""
        super().__init__(state)
        self.best: Solution | None = None
        self.met: list[Solution] = []
        self._weights = weights
        self._constant = constant
        self._bound = 0.0
        self._ticks = state.settings.exact.short_ticks
        self._is_out = False
        self._is_cheapest = False
        self._cuts: tuple[Row, ...] = ()
        self._note(solution for start in state.starts for solution in start.solutions)
        self._note(filter(None, [state.incumbent]))

    @property
    def changes(self) -> float:
        """Of the best so far."""
        return self._changes_of(self.best) if self.best else math.inf

    @property
    def proved(self) -> bool:
        """Whether no plan within the gap has fewer."""
        return self._bound > self.changes - 0.99

    def refresh(self) -> None:
        """A better incumbent may have put the best outside the gap."""
        if self.best and self.best[1] > self._limit:
            self.best = None
            self._is_cheapest = False
            self._note([*self.met, *filter(None, [self.state.incumbent])])

    def claim(self) -> float:
        """See `Goal`."""
        return float(not self._is_cheapest and (self._ticks < GIVE_UP_TICKS or self.best is not None))

    def has_question(self) -> bool:
        """See `Asker`."""
        return not self._is_out

    def question(self) -> Minimise:
        """See `Asker`."""
        problem = self.state.model.problem
        self._is_out = True
        if self._is_settled:
            as_near = Row(-self._weights, self._constant - self.changes)
            return Minimise(
                lower=problem.lower,
                upper=problem.upper,
                limit=self._limit,
                start=self.best,
                rows=(*self._cuts, as_near),
                ticks=self.state.settings.exact.first_ticks,
            )
        binaries = self.state.region.widened(self.state.model.space.binary)
        return FewestChanges(
            lower=problem.lower,
            upper=problem.upper,
            objective=self._weights,
            limit=self._limit,
            start=self.best,
            rows=self._cuts,
            ticks=self._ticks,
            held=(self._weights != 0) | (binaries != 0),
        )

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        state = self.state
        assert self.best is not None
        price = 0.4 / max(state.window.width, 1e-3)
        start, cost = self.best
        return Request(gain=-self._weights, price=price, start=start, cost=cost, limit=state.region.aim, tolerance=0.1)

    def take(self, task: Any, outcome: Outcome) -> float:
        """The gain is the number of changes saved."""
        before = self.changes
        self.state.take(outcome.solutions, most=0)
        self._note(outcome.solutions)
        if isinstance(task, Minimise):
            self._take_exact(task, outcome)
        return before - self.changes if before < math.inf else 0.0

    def negligible(self) -> float:
        """See `Goal`."""
        return 0.3

    @property
    def _limit(self) -> float:
        return math.inf if self.state.options.endless else self.state.window.row_limit

    @property
    def _is_settled(self) -> bool:
        return self.proved or self._ticks >= GIVE_UP_TICKS

    def _allows(self, subsolver: Subsolver) -> bool:
        """Steps help only where the first solve has not been enough."""
        is_hard = self._ticks > self.state.settings.exact.short_ticks and not self._is_settled
        return subsolver.name == self.core or (is_hard and self.best is not None and not self.state.options.endless)

    def _take_exact(self, task: Minimise, outcome: Outcome) -> None:
        self._is_out = False
        if task.objective is None:
            self._is_cheapest = True
            return
        if outcome.detail is not None:
            self._bound = max(self._bound, outcome.detail + self._constant)
        space = self.state.model.space
        if not outcome.finished:
            self._ticks *= self.state.settings.exact.growth
        elif not self.proved and self.state.model.lean and outcome.solutions and space.all_binary:
            # The nearest is not lean, so it is cut off.
            bits = outcome.solutions[0][0][space.columns]
            self._cuts += (Row(self.state.region.widened(1 - 2 * bits), 1 - float(bits.sum())),)
        elif not self.proved:
            self._ticks = math.inf

    def _changes_of(self, solution: Solution) -> float:
        return float(round(self._weights @ solution[0] + self._constant))

    def _note(self, solutions: Iterable[Solution]) -> None:
        for found in list(solutions):
            solution = self.state.leaned(found)
            if solution is None or solution[1] > self._limit:
                continue
            if self.best is None or (self._changes_of(solution), solution[1]) < (self.changes, self.best[1]):
                self.best = solution
                self.met.append(solution)
