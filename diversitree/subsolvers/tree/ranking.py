"""The tree for the n best, as a subsolver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from diversitree.backends.scip.parameters import ScipOptions
from diversitree.diversity.ranking import Ranking
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace
from diversitree.model.problem import Problem
from diversitree.subsolvers.tree.ranker import rank


@dataclass(frozen=True)
class Rank:
    """One tree. It is `finished` if no solution below the limit is missing from the ranking, which is its `detail`."""

    problem: Problem
    ranking: Ranking
    least: float
    limit: float
    patience: float
    """After this many seconds it gives up if the ranking has too few below the limit."""

    def run(self, workspace: Workspace) -> Outcome:
        """See `Task`."""
        clock = workspace.clock
        until = clock.elapsed() + self.patience

        def leave() -> bool:
            return clock.elapsed() > until and self.ranking.worst > self.limit

        scip = ScipOptions.of(workspace.options)
        limits = (self.least, self.limit)
        finished = rank(self.problem, workspace.model.space, self.ranking, limits, scip, clock, leave)
        return Outcome(finished=finished, detail=self.ranking)


class Widener(Employer, Protocol):
    """The goal of this subsolver."""

    def next_tree(self) -> Rank:
        """With the limit that is due."""
        ...


class Ranker(Subsolver):
    """Each tree starts from the ranking that the last has left."""

    goal: Widener

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return not self.running

    def task(self, worker: Worker) -> Rank:
        """See `Subsolver`."""
        return self.goal.next_tree()
