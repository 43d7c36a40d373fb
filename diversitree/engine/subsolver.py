"""What every way of searching looks like. It lives beside the loop; its tasks run on the workers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

from diversitree.engine.state import State
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Scope, Task

AT_ONCE = 100.0
"""A promise with which a subsolver goes before the others."""
MAX_FAILURES = 3
"""A subsolver that has lost this many tasks gets no more, since it is the likely cause."""


@dataclass(eq=False)
class Worker:
    """The loop's record of one worker. One that takes the place of a lost worker has a new record."""

    number: int
    scope: Scope | None = None
    """The last that it was sent."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What subsolvers want to remember of it."""


class Employer(Protocol):
    """What a subsolver sees of its goal."""

    name: str

    def request(self, priced: bool, donors: int) -> Request:
        """What a step should look for, with up to this many other solutions to borrow from."""
        ...


class Subsolver:
    """Offers tasks for one goal, and learns from their outcomes. A subclass needs only `task`."""

    is_step = False
    """Whether its tasks are meant to be short, so that a time limit may cut one that turns out long."""
    keeps_solver_running = False
    """Whether it leaves a solver running on its worker, which the start of other workers would lose."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        self.name = name
        self.state = state
        self.goal = goal
        self.weights: list[float] = [member.value(name) for member in state.team]
        """In the settings of each worker."""
        self.running = 0
        """Its tasks that are out."""
        self.failures = 0

    @property
    def weight(self) -> float:
        """The mean over the workers that have started, or 0 once it has failed too often."""
        at_work = self.weights[: self.state.started_workers]
        return sum(at_work) / len(at_work) if self.failures < MAX_FAILURES else 0.0

    @property
    def prior(self) -> float:
        """Its claim on the work that is spent on finding out who gains. At 0 it gets no task at all."""
        return self.weight * self.promise()

    def promise(self) -> float:
        """How well it seems to suit the model as things stand: 1 is usual, and 0 if it has nothing to do."""
        return 1.0

    def is_ready(self, worker: Worker) -> bool:
        """Whether it has a task for this worker now."""
        return True

    def expected_ticks(self) -> float:
        """About what its first task will take."""
        return self.state.settings.step_ticks

    def task(self, worker: Worker) -> Task:
        """The next piece of work."""
        raise NotImplementedError

    def learn(self, task: Any, outcome: Outcome) -> None:
        """Adapt to the outcome of one of its tasks. The goal has taken the solutions by then."""
