"""The goals of the optimum: a few quick tries, and then solves of the whole model."""

from __future__ import annotations

import math
from typing import Any

from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.errors import ModelError
from diversitree.subsolvers.proof import CpSatProver, Prover


class Seeking(Goal):
    """A goal whose solutions are all near the incumbent."""

    phase = "optimum"

    def take(self, task: Any, outcome: Outcome) -> float:
        """They are much alike, so they may fill only half of the pool."""
        self.state.take(outcome.solutions, self.state.settings.pool // 2)
        return 0.0


class Opening(Seeking):
    """Its subsolvers go one after the other, in the order of the line-up."""

    name = "opening"

    def claim(self) -> float:
        """See `Goal`."""
        return float(not self.state.optimum_is_settled and self.has_work)

    def next(self, worker: Worker) -> Subsolver | None:
        """See `Goal`."""
        if any(own.running for own in self.subsolvers):
            return None
        return next((own for own in self.subsolvers if own.prior), None)


class Proof(Seeking):
    """A better incumbent moves the window and undoes work on the set, so the optimum comes first while that is likely.

    That is for a while at the start, and for as long as significant incumbents keep coming. Then it gets a small share.
    """

    name = "proof"
    core = "highs"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._params = state.settings.proof
        self._started = state.clock.elapsed()
        self._seconds = state.clock.remaining() if state.options.time_limit else math.inf
        self._significant_cost = state.best_cost
        self._significant_at = 0.0

    @property
    def finished(self) -> bool:
        """Whether the optimum is settled, or no solver is left that could settle it."""
        provers = [own for own in self.subsolvers if isinstance(own, Prover)]
        exact = [own for own in provers if not isinstance(own, CpSatProver)]
        ended = any(own.closed for own in provers) or not any(own.prior for own in exact)
        return self.state.optimum_is_settled or ended

    def refresh(self) -> None:
        """See `Goal`."""
        state = self.state
        if state.best_cost < self._significant_cost - self._params.significant * state.window.width:
            self._significant_cost = state.best_cost
            self._significant_at = self._elapsed
        self.set_margin(early=self._comes_first())

    def claim(self) -> float:
        """See `Goal`."""
        params = self._params
        if self.finished:
            return 0.0
        if self._comes_first():
            return params.early_claim
        if self._set_is_late():
            return params.near_claim
        return max(self._by_distance(params.near_claim, params.far_claim) * self.state.settings.proof_time, 0.01)

    def check_not_lost(self) -> None:
        """Raise an error if its solvers have all died before any solution."""
        state = self.state
        if state.incumbent is None and state.statistics.failures and self.finished and not state.optimum_is_settled:
            cause = next(iter(state.statistics.failures))
            raise ModelError(f"{state.model.problem.name}: {cause} before any solution; is memory short?")

    def set_margin(self, *, early: bool) -> None:
        """A better incumbent evicts the plans at the edge of the gap, so they keep inside by what it may still save."""
        state = self.state
        params = self._params
        if self.finished or state.given or not state.pool or state.options.anchor is not None:
            state.keep_margin(0.0)
            return
        distance = state.distance_to_bound
        if early:
            margin = min(distance / 2, params.early_margin)
        else:
            # The longer an incumbent has lasted, the likelier it is the bound that lags.
            recent = min(2 * self._significant_at / self._elapsed, 1) if self._significant_at else 0.0
            most = params.lasting_margin + recent * (params.late_margin - params.lasting_margin)
            margin = min(max(distance - params.settled, 0), most)
        state.keep_margin(max(margin, min(state.settings.hedge, distance)))

    def _hire_all(self) -> list[Subsolver]:
        """Each further member brings its own solver. The first needs no CP-SAT beside it if another has one."""
        state = self.state
        provers = super()._hire_all()
        others = state.team[1:]
        if state.settings.solver != "cpsat" and any(member.solver == "cpsat" for member in others):
            provers = provers[:1]
        for number, member in enumerate(others, 1):
            kind = CpSatProver if member.solver == "cpsat" else Prover
            prover = kind("highs", state, self, number)
            prover.weights = [1.0]
            if any(prover.name == other.name for other in provers):
                prover.name += f"_{number + 1}"
            provers.append(prover)
        return provers

    @property
    def _elapsed(self) -> float:
        return self.state.clock.elapsed() - self._started

    def _comes_first(self) -> bool:
        state = self.state
        params = self._params
        if not state.pool:
            return True
        if state.distance_to_bound <= params.settled or self._set_is_late():
            return False
        if self._seconds == math.inf:
            return True
        at_least = self._by_distance(params.early_near, params.early_far) * self._seconds
        until = min(max(at_least, params.early_factor * self._significant_at), params.early_most * self._seconds)
        return self._elapsed < until * state.settings.proof_time

    def _set_is_late(self) -> bool:
        """Whether members are missing, and the time to find them is running out."""
        return self.state.selection.short and self._elapsed > self._params.filling_from * self._seconds

    def _by_distance(self, near: float, far: float) -> float:
        """From `near` at one gap from the bound, to `far`."""
        distance = min(max(self.state.distance_to_bound, 1), self._params.far)
        return near + (far - near) * math.log(distance) / math.log(self._params.far)
