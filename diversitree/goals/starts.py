"""The goal of making solutions of the user's starts that are partial, or no longer fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome

CLAIM = 1.5
STALE_CLAIM = 0.02


class Starts(Goal):
    """Beside the proof, so that a stale start costs little: once a repair ends outside the gap, the rest can wait."""

    name = "starts"
    phase = "optimum"
    core = "repair"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._last_cost: float | None = None

    def claim(self) -> float:
        """See `Goal`."""
        if not self.has_work:
            return 0.0
        state = self.state
        stale = self._last_cost is not None and bool(state.pool) and not state.window.holds(self._last_cost)
        return STALE_CLAIM if stale else CLAIM

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        state = self.state
        start = state.starts[task.number]
        start = replace(
            start, solutions=(*start.solutions, *outcome.solutions), repairs=(*start.repairs, outcome.detail)
        )
        state.starts[task.number] = start
        self._last_cost = min((cost for _, cost in outcome.solutions), default=float("inf"))
        state.take(outcome.solutions)
        if len(start.repairs) == len(start.unfit):
            state.take_start(start)
        return 0.0
