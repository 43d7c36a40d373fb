"""The goal of a full pool, or of a proof that there are no more solutions."""

from __future__ import annotations

import math
from typing import Any

from diversitree.backends.ticks import work_ticks
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.goals.spread import Spread
from diversitree.subsolvers.step import Step
from diversitree.subsolvers.tree.enumeration import Growth

SHORT_CLAIM = 0.3
"""While the set is short, beside the claim of 1 on making it diverse."""
LEAN_PATIENCE = 4


class FullPool(Goal):
    """On a small model the tree fills the pool before the set is worked on. Whatever is missing follows after that.

    Until then, and at effort `tree`, the others only help a tree that has stalled.
    """

    name = "pool"
    phase = "search"
    core = "tree"
    on_budget = True

    def __init__(self, state: State, spread: Spread) -> None:
        super().__init__(state)
        self._spread = spread
        self._first_until = math.inf
        self._fruitless_work = 0.0

    def refresh(self) -> None:
        """See `Goal`."""
        comes_first = self._is_open() and self._comes_first()
        if self._spread.waiting and not comes_first:
            self.state.choose_set()
        self._spread.waiting = comes_first

    def claim(self) -> float:
        """See `Goal`."""
        if not self._is_open():
            return 0.0
        if self._spread.waiting or self._spread.is_done:
            return 1.0
        return SHORT_CLAIM * (len(self.state.pool) < self.state.options.count)

    def next(self, worker: Worker) -> Subsolver | None:
        """See `Goal`."""
        state = self.state
        state.update_space()
        if self._first_until == math.inf and state.options.time_limit:
            self._first_until = state.clock.elapsed() + state.settings.tree_share * state.clock.remaining()
        return super().next(worker)

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        return self._spread.request(priced, donors)

    def take(self, task: Any, outcome: Outcome) -> float:
        """The gain is the number of new solutions."""
        state = self.state
        size = len(state.pool)
        rows = state.take(outcome.solutions)
        if isinstance(task, Step):
            self._spread.take_step(task.request, outcome, rows)
            state.tree_work += outcome.ticks / work_ticks(state.model.problem.matrix)
        elif isinstance(task, Growth) and outcome.enumerated:
            self._fruitless_work = 0.0 if len(state.pool) > size else self._fruitless_work + outcome.enumerated.work
            state.tree_has_stalled = self._fruitless_work >= state.settings.tree_patience
        elif state.model.lean and len(state.pool) == size:
            self._fruitless_work += outcome.ticks / work_ticks(state.model.problem.matrix)
        state.choose_set_if_due()
        return len(state.pool) - size

    def negligible(self) -> float:
        """See `Goal`."""
        return 0.3

    def _is_open(self) -> bool:
        state = self.state
        if not state.pool and not (state.given and state.optimum_is_settled):
            return False
        has_room = len(state.pool) < state.settings.pool and not state.tree_is_finished
        # There may be no end to the solutions that are not lean, and the tree meets them all.
        hopeless = state.model.lean is not None and self._fruitless_work > LEAN_PATIENCE * state.settings.tree_patience
        return has_room and not hopeless and state.within_budget and state.work_left > 0

    def _comes_first(self) -> bool:
        state = self.state
        settings = state.settings
        if not state.pool or not self._spread.is_wanted:
            return True
        ticks = settings.tree_ticks * max(settings.pool / 100, 1)
        ticks = min(ticks, settings.tree_share * (state.options.budget or math.inf))
        return not state.is_slow and self.ticks < ticks and state.clock.elapsed() < self._first_until

    def _allows(self, subsolver: Subsolver) -> bool:
        state = self.state
        if subsolver.name == "tree":
            return True
        if subsolver.name == "nogood":
            return state.tree_has_stalled
        tree_alone = self._spread.waiting and not (state.large and state.options.effort != "tree")
        return bool(state.selection.rows) and (state.tree_has_stalled or not tree_alone)
