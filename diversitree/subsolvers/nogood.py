"""SCIP at full strength, looking for any near-optimal solution that the pool lacks."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

import numpy as np
from pyscipopt import quicksum

from diversitree.backends.scip.build import build
from diversitree.backends.scip.parameters import ScipOptions, for_solving
from diversitree.backends.scip.runner import Runner
from diversitree.backends.scip.strict import solutions_of
from diversitree.backends.ticks import work_ticks
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Enumerated, Outcome
from diversitree.engine.workspace import Workspace

MAX_EXCLUDED = 300
SETUP_WORK = 500


@dataclass(frozen=True)
class _FindAnother:
    excluded: np.ndarray
    """The decisions of each known solution."""
    work: float

    def run(self, workspace: Workspace) -> Outcome:
        region = workspace.region
        with workspace.clock.in_solver():
            model, variables = build(region.problem)
        for_solving(model, ScipOptions.of(workspace.options))
        decisions = [variables[j] for j in region.space.columns]
        for bits in self.excluded:
            model.addCons(quicksum(1 - x if bit else x for x, bit in zip(decisions, bits, strict=True)) >= 1)
        model.setObjlimit(region.solver_limit)
        model.setParams({"limits/solutions": 1, "misc/scaleobj": False})

        def pulse() -> None:
            if runner.work() >= self.work:
                runner.stop()

        with closing(runner := Runner(model, workspace.clock, pulse)):
            none_left = runner.solve() == "infeasible"
            costs, points = solutions_of(model, variables, region.problem, 10)
            return Outcome(
                solutions=workspace.checked(zip(points, costs, strict=True)),
                ticks=runner.ticks(region.problem.matrix),
                enumerated=Enumerated(workspace.epoch, runner.work() + SETUP_WORK, none_left, none_left),
            )


class NoGood(Subsolver):
    """For a tree that has stalled: solutions are rare, or it is slow to prove that none is left."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._work = float(state.settings.tree_patience)
        self._other_integers = state.model.problem.integer.sum() > state.model.space.integer.sum()

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        pool = state.pool
        can_exclude = not pool or (pool.space.all_binary and len(pool) <= MAX_EXCLUDED)
        wanted = len(pool) < state.options.count or self._other_integers
        return state.settings.enumeration.nogood_promise if can_exclude and wanted else 0.0

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return not self.running

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return self._work * work_ticks(self.state.model.problem.matrix)

    def task(self, worker: Worker) -> _FindAnother:
        """See `Subsolver`."""
        pool = self.state.pool
        return _FindAnother(pool.scaled(range(len(pool))) > 0.5, min(self._work, self.state.work_left))

    def learn(self, task: _FindAnother, outcome: Outcome) -> None:
        """Each try starts afresh, so one that came to nothing is followed by a longer one."""
        if not any(self.state.window.holds(cost) for _, cost in outcome.solutions):
            self._work *= 2
