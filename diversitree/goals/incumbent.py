"""The goal of a better incumbent, by steps from the best solution so far."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver
from diversitree.engine.task import Outcome, Request
from diversitree.goals.optimum import Proof, Seeking
from diversitree.goals.requests import draw_donors


class Incumbent(Seeking):
    """Its claim is a multiple of the proof's, by what its steps have lately saved.

    While the incumbent is poor, they improve it several times faster than a solver of the whole model does.
    """

    name = "incumbent"

    def __init__(self, state: State, proof: Proof) -> None:
        super().__init__(state)
        params = state.settings.proof
        # A saving is seldom repeated.
        self.accounts.memory **= 3
        self._proof = proof
        self._params = params
        self._multiple = params.steps_first
        self._known_cost = state.best_cost
        self._ticks_seen = 0.0
        self._memory_ticks = max(1000 * params.steps_memory * (state.options.time_limit or 0), 3 * params.turn_ticks)

    def refresh(self) -> None:
        """Another solver's incumbent has surroundings that no step has seen."""
        state = self.state
        if state.best_cost < self._known_cost - self._params.significant * state.window.width:
            self._multiple = max(self._multiple, self._params.steps_first / 2)
            self._known_cost = state.best_cost

    def claim(self) -> float:
        """See `Goal`."""
        state = self.state
        params = self._params
        if state.distance_to_bound <= params.settled or state.model.problem.pure_lp:
            return 0.0
        # With no time limit the search ends only with a proof, which no step can give.
        most = params.steps_most if state.options.time_limit else params.steps_unlimited
        multiple = min(self._multiple, most, 2 * state.distance_to_bound)
        return self._proof.claim() * max(multiple, params.steps_least)

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        start, cost = self.state.incumbent or (np.zeros(len(self.state.model.problem.cost)), math.inf)
        return Request(
            gain=np.zeros(len(start)),
            price=1.0,
            start=start,
            cost=cost,
            limit=math.inf,
            tolerance=2 * self.negligible(),
            priced=True,
            donors=draw_donors(self.state, donors),
        )

    def take(self, task: Any, outcome: Outcome) -> float:
        """The gain is the cost saved. Beyond one gap it counts less, since a poor incumbent is easy to improve."""
        state = self.state
        params = self._params
        before = state.best_cost
        width = max(state.window.width, self.negligible())
        super().take(task, outcome)
        gaps = math.log1p((before - state.best_cost) / width) if before < math.inf else 0.0
        faded = self._multiple * math.exp(-(self.ticks - self._ticks_seen) / self._memory_ticks)
        self._ticks_seen = self.ticks
        self._multiple = min(faded + gaps / params.significant, 2 * params.steps_most)
        return gaps * width

    def negligible(self) -> float:
        """See `Goal`."""
        return max(5e-4 * self.state.window.width, 5e-7)

    def _allows(self, subsolver: Subsolver) -> bool:
        """With no solution to start from, each way of rounding the LP has one try."""
        if self.state.incumbent:
            return True
        return subsolver.name in ("root_lp", "rens", "dive") and not self.accounts.tasks(subsolver)
