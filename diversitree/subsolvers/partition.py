"""Backtracking on a model of set partitioning: for the optimum, and again for a set that stays short."""

from __future__ import annotations

from dataclasses import dataclass

from diversitree.backends.partition import partitioning_rows, partitions
from diversitree.engine.state import State
from diversitree.engine.subsolver import AT_ONCE, Employer, Subsolver, Worker
from diversitree.engine.task import Enumerated, Outcome
from diversitree.engine.workspace import Workspace


@dataclass(frozen=True)
class _Backtrack:
    limit: float
    most: int
    improving: bool

    def run(self, workspace: Workspace) -> Outcome:
        solved = partitions(workspace.problem, self.limit, self.most, workspace.clock, improving=self.improving)
        if solved is None:
            return Outcome()
        solutions = workspace.checked(solved.solutions)
        finished = solved.finished and len(solutions) == len(solved.solutions)
        if self.improving:
            return Outcome(solutions=solutions, ticks=solved.ticks, optimal=finished and bool(solutions))
        enumerated = Enumerated(workspace.epoch, finished=finished, exhausted=finished)
        return Outcome(solutions=solutions, ticks=solved.ticks, enumerated=enumerated)


class Partition(Subsolver):
    """It has one try for the optimum, and one for each window around an optimum that is settled."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._suits = partitioning_rows(state.model.problem) is not None
        self._improving = goal.name == "opening"
        self._tried_at = 0

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        if self._improving:
            return float(self._suits and not self._tried_at)
        due = state.optimum_is_settled and len(state.pool) < state.options.count and self._tried_at != state.epoch
        return AT_ONCE if self._suits and due else 0.0

    def task(self, worker: Worker) -> _Backtrack:
        """See `Subsolver`."""
        state = self.state
        self._tried_at = state.epoch
        limit = state.best_cost if self._improving else state.region.solver_limit
        return _Backtrack(limit, max(state.settings.pool // 2, state.options.count), self._improving)
