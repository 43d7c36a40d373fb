"""The goal of a greater mean distance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from diversitree.backends.ticks import size
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.goals.stall import Stall
from diversitree.goals.walkers import Walkers


class Spread(Goal):
    """It is reached when the set has stalled."""

    name = "spread"
    phase = "polish"
    on_budget = True

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.is_wanted = state.options.effort != "tree" and state.options.count > 1
        self.waiting = False
        """For the tree to fill the pool."""
        self._walkers = Walkers(state)
        self._negligible = 0.0
        self.restart()

    @property
    def is_done(self) -> bool:
        """Whether more work on the set would not pay."""
        state = self.state
        return not self.is_wanted or self._stalled_at is not None or state.exhausted or not state.within_budget

    @property
    def packing_share(self) -> float:
        """The part of the work that should go to the least distance instead."""
        selection = self.state.selection
        if len(selection.rows) < 2:
            return 0.0
        if selection.short and selection.options.min_distance > 1:
            return 1.0
        return self.state.settings.spread.packing_share * selection.cramped

    @property
    def is_active(self) -> bool:
        """Whether the set is being worked on."""
        return bool(self.state.selection.rows) and not self.waiting and not self.is_done

    def restart(self) -> None:
        """Forget that the set has stalled."""
        self._stall = Stall(self.state.settings)
        self._stalled_at: float | None = None
        self._fresh_starts = self.state.fresh_starts

    def refresh(self) -> None:
        """A set that has stalled gets more work if the window has changed, or if the pool has much improved it."""
        state = self.state
        value = self._stalled_at
        improved = value is not None and state.selection.value > (1 + state.settings.stall_gain) * value
        if improved or self._fresh_starts != state.fresh_starts:
            self.restart()
        state.set_is_done = self.is_done

    def claim(self) -> float:
        """See `Goal`."""
        return 1 - self.packing_share if self.is_active else 0.0

    def next(self, worker: Worker) -> Subsolver | None:
        """See `Goal`."""
        self.state.update_space()
        return super().next(worker)

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        request = self._walkers.request(priced, donors)
        self._negligible = request.tolerance / 2
        return request

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        rows = self.state.take(outcome.solutions)
        request = getattr(task, "request", None)
        gain = self.take_step(request, outcome, rows) if request else 0.0
        self.note_step()
        return gain

    def take_step(self, request: Request, outcome: Outcome, rows: Sequence[int]) -> float:
        """See `Walkers.take`."""
        selection = self.state.selection
        was_short = selection.short
        gain = self._walkers.take(request, outcome, rows)
        if was_short and not selection.short:
            # Any new member is a large gain, so the shares so far say little of who will improve a full set.
            self.accounts.clamp_credits()
        return gain

    def note_step(self) -> None:
        """After any step on the set, see whether that has stalled."""
        state = self.state
        state.choose_set_if_due()
        if self._stalled_at is not None:
            return
        self._stall.note(state.ticks, state.selection)
        if self._stall.reached(state.settings.patience * self._time_patience()):
            self._stalled_at = state.selection.value

    def negligible(self) -> float:
        """See `Goal`."""
        return self._negligible

    def _time_patience(self) -> float:
        """A time limit is an offer of time, which is the more worth taking the larger or harder the model."""
        state = self.state
        params = state.settings.spread
        if state.options.time_limit is None or state.options.effort != "normal":
            return 1.0
        if state.by_clock:
            return params.timed_patience
        return min(1.1 + (size(state.model.problem.matrix) / params.patient_size) ** 4, params.timed_patience)
