"""The LP relaxation, once. It gives a dual bound, fixings by reduced cost, and a guide for rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from diversitree.backends.highs.relaxation import has_linear_cost
from diversitree.backends.highs.sifting import is_wide, sifted
from diversitree.backends.ticks import TICKS_PER_SECOND, cold_ticks
from diversitree.engine.state import State
from diversitree.engine.subsolver import AT_ONCE, Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace

LEAST_SECONDS = 2.0
HOPELESS = 30.0
"""The guess at an LP's ticks is seldom this many times too high."""
NOISE = 1e-6


@dataclass(frozen=True)
class _Solve:
    seconds: float
    by_clock: bool

    def run(self, workspace: Workspace) -> Outcome:
        problem = workspace.problem
        started = workspace.clock.elapsed()
        with workspace.clock.at_most(self.seconds):
            root = sifted(problem, workspace.clock) if is_wide(problem) else None
            root = root or workspace.lp.solve(problem.cost)
        if root is None:
            return Outcome()
        if self.by_clock:
            # Other tasks are planned in multiples of this one, whose ticks may be off by a factor of three.
            root = replace(root, ticks=TICKS_PER_SECOND * (workspace.clock.elapsed() - started))
        return Outcome(ticks=root.ticks, dual_bound=root.value - NOISE * (1 + abs(root.value)), detail=root)


class RootLp(Subsolver):
    """Under a time limit, the others do without it if it takes too long."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        problem = state.model.problem
        limit = state.options.time_limit
        share = min(state.settings.guided.root_share * state.workers, 0.5)
        self._seconds = max(share * limit, LEAST_SECONDS) if limit else math.inf
        if is_wide(problem):
            # It gains most from its reduced costs.
            self._seconds *= 3
        # HiGHS does not stop within its presolve, so an LP that is hopeless is not begun.
        hopeless = cold_ticks(problem.matrix) > HOPELESS * TICKS_PER_SECOND * self._seconds
        self._suits = has_linear_cost(problem) and not hopeless

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        return AT_ONCE if self._suits and not state.root_tried else 0.0

    def task(self, worker: Worker) -> _Solve:
        """See `Subsolver`."""
        self.state.root_tried = True
        return _Solve(self._seconds, self.state.by_clock)

    def learn(self, task: _Solve, outcome: Outcome) -> None:
        """See `Subsolver`."""
        if outcome.detail:
            self.state.take_root(outcome.detail)
