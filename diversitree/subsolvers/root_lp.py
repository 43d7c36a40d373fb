"""The LP relaxation, once. It gives a dual bound, fixings by reduced cost, and a guide for rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from diversitree.backends.highs.relaxation import has_linear_cost
from diversitree.backends.highs.sifting import is_wide, sifted
from diversitree.engine.subsolver import AT_ONCE, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace

LEAST_SECONDS = 2.0
NOISE = 1e-6


@dataclass(frozen=True)
class _Solve:
    seconds: float
    by_clock: bool

    def run(self, workspace: Workspace) -> Outcome:
        problem = workspace.problem
        started = workspace.clock.elapsed()
        wide = is_wide(problem)
        # A wide model gains most from its reduced costs.
        with workspace.clock.at_most(self.seconds * (3 if wide else 1)):
            root = sifted(problem, workspace.clock) if wide else None
            root = root or workspace.lp.solve(problem.cost)
        if root is None:
            return Outcome()
        if self.by_clock:
            # Other tasks are planned in multiples of this one, whose ticks may be off by a factor of three.
            root = replace(root, ticks=1000 * (workspace.clock.elapsed() - started))
        return Outcome(ticks=root.ticks, dual_bound=root.value - NOISE * (1 + abs(root.value)), detail=root)


class RootLp(Subsolver):
    """Under a time limit, the others do without it if it takes too long."""

    def promise(self) -> float:
        """See `Subsolver`."""
        return AT_ONCE if not self.state.root_tried and has_linear_cost(self.state.model.problem) else 0.0

    def task(self, worker: Worker) -> _Solve:
        """See `Subsolver`."""
        state = self.state
        state.root_tried = True
        share = min(state.settings.guided.root_share * state.workers, 0.5)
        limit = state.options.time_limit
        return _Solve(max(share * limit, LEAST_SECONDS) if limit else math.inf, state.by_clock)

    def learn(self, task: _Solve, outcome: Outcome) -> None:
        """See `Subsolver`."""
        if outcome.detail:
            self.state.take_root(outcome.detail)
