"""The goal of a better incumbent, by steps from the best solution so far."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from diversitree.engine.state import State
from diversitree.engine.task import Outcome, Request
from diversitree.goals.optimum import Proof, Seeking
from diversitree.goals.requests import draw_donors


class Incumbent(Seeking):
    """It claims the more of the proof's share, the more often its steps have lately paid."""

    name = "incumbent"

    def __init__(self, state: State, proof: Proof) -> None:
        super().__init__(state)
        self._proof = proof
        self._params = state.settings.proof
        self._paying = 0.2
        """The recent share of its work that went into steps that paid."""

    def claim(self) -> float:
        """See `Goal`."""
        state = self.state
        params = self._params
        if state.incumbent is None or state.distance_to_bound <= params.settled or state.model.problem.pure_lp:
            return 0.0
        return self._proof.claim() * max(params.steps_least, params.steps_most * self._paying)

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        assert self.state.incumbent is not None
        start, cost = self.state.incumbent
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
        """The gain is the cost saved, up to one gap: a poor incumbent is easy to improve."""
        state = self.state
        before = state.best_cost
        super().take(task, outcome)
        saved = before - state.best_cost
        width = state.window.width
        weight = 1 - math.exp(-(outcome.ticks + 50) / (2 * self._params.turn_ticks))
        self._paying += weight * ((saved > self._params.steps_pay * width) - self._paying)
        return min(saved, width or math.inf)

    def negligible(self) -> float:
        """See `Goal`."""
        return max(5e-4 * self.state.window.width, 5e-7)
