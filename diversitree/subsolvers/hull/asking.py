"""The subsolver of a pure LP: it puts the goal's questions to the workers' warm LPs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from diversitree.backends.ticks import cold_ticks
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.hull.explorer import Aim
from diversitree.subsolvers.hull.questions import Oracle, Question


@dataclass(frozen=True)
class Asking:
    """Its outcome's `detail` is the oracle's answer, whose point is not checked."""

    question: Question
    best: np.ndarray
    seconds: float
    aim: Aim | None = None
    asked_at: float = 0.0

    def run(self, workspace: Workspace) -> Outcome:
        """See `Task`."""
        oracle = workspace.resident("oracle", lambda: Oracle(workspace.problem, self.best, workspace.clock))
        with workspace.clock.at_most(self.seconds):
            answer = oracle.answer(self.question)
        return Outcome(ticks=answer.ticks, detail=answer)


class Asker(Employer, Protocol):
    """A goal with questions."""

    next_task: Asking | None

    def pop_task(self) -> Asking:
        """Hand out `next_task`."""
        ...


class Hull(Subsolver):
    """Any number of workers can answer at once."""

    goal: Asker

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return self.goal.next_task is not None

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return cold_ticks(self.state.model.problem.matrix)

    def task(self, worker: Worker) -> Asking:
        """See `Subsolver`."""
        return self.goal.pop_task()
