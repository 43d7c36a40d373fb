"""The goal of a better incumbent, by steps from the best solution so far."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from diversitree.backends.ticks import TICKS_PER_SECOND
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver
from diversitree.engine.task import Outcome, Request
from diversitree.goals.optimum import Proof, Seeking
from diversitree.goals.requests import draw_donors

WITHOUT_START = ("root_lp", "dive", "rens")


@dataclass
class Progress:
    """Recent significant gains. They fade as a goal works on."""

    level: float
    most: float
    memory_ticks: float
    ticks: float = 0.0

    def note(self, ticks: float, gains: float) -> None:
        """The goal has had these ticks in all, and has made these gains since the last note."""
        faded = self.level * math.exp((self.ticks - ticks) / self.memory_ticks)
        self.level = min(faded + gains, self.most)
        self.ticks = ticks


class Incumbent(Seeking):
    """Its claim is a multiple of the proof's: what its steps have lately saved, over what the bound has gained.

    While the incumbent is poor, steps improve it several times faster than a solver of the whole model does. But a
    solver whose cuts are closing the gap will soon round its LP to a better solution than they would reach.
    """

    name = "incumbent"

    def __init__(self, state: State, proof: Proof) -> None:
        super().__init__(state)
        params = state.settings.proof
        # A saving is seldom repeated, so a subsolver's record says less here than on the set.
        self.accounts.memory = params.steps_record
        self.accounts.exploration = params.steps_exploration
        self._proof = proof
        self._params = params
        memory_ticks = max(
            TICKS_PER_SECOND * params.steps_memory * (state.options.time_limit or 0), 3 * params.turn_ticks
        )
        self._saved = Progress(params.steps_first, 4 * params.steps_most, memory_ticks)
        self._raised = Progress(0.0, 6 * params.steps_most, 3 * params.turn_ticks)
        self._known_cost = state.best_cost
        self._known_bound = state.dual_bound

    def refresh(self) -> None:
        """See `Goal`."""
        state = self.state
        params = self._params
        if state.best_cost < self._known_cost - params.significant * state.window.width:
            # Whoever found it, no step has seen its surroundings.
            self._saved.level = max(self._saved.level, params.steps_first / 2)
            self._known_cost = state.best_cost
        if state.incumbent and state.dual_bound > self._known_bound > -math.inf:
            # A bound that is far off may rise for long and not get near.
            closed = (state.dual_bound - self._known_bound) / max(state.best_cost - self._known_bound, self._width)
            self._raised.note(self._proof.ticks, closed / params.significant_rise)
        self._raised.note(self._proof.ticks, 0.0)
        self._known_bound = state.dual_bound

    def claim(self) -> float:
        """See `Goal`."""
        state = self.state
        params = self._params
        if state.distance_to_bound <= params.settled or state.model.problem.pure_lp or state.in_head_start:
            return 0.0
        # With no time limit the search ends only with a proof, which no step can give.
        most = params.steps_most if state.options.time_limit else params.steps_unlimited
        multiple = min(self._saved.level / (1 + self._raised.level), most, 2 * state.distance_to_bound)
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
        before = self.state.best_cost
        width = self._width
        super().take(task, outcome)
        gaps = math.log1p((before - self.state.best_cost) / width) if before < math.inf else 0.0
        # Until there is a solution, no step has failed to save anything.
        self._saved.note(self.ticks, gaps / self._params.significant if before < math.inf else 1.0)
        return gaps * width

    def negligible(self) -> float:
        """See `Goal`."""
        return 5e-4 * self._width

    @property
    def _width(self) -> float:
        return max(self.state.window.width, 1e-3)

    def _allows(self, subsolver: Subsolver) -> bool:
        """With no solution to start from, each way of rounding the LP has one try."""
        if self.state.incumbent:
            return True
        return subsolver.name in WITHOUT_START and not self.accounts.tasks(subsolver)
