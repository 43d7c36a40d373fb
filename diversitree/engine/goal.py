"""What every goal looks like."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any

from diversitree.engine.accounts import Accounts
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.settings.lineup import LINEUP


class Goal:
    """Claims a part of the work, and shares it among the subsolvers that the line-up gives it."""

    name: str
    phase: str
    """For the line of progress."""
    core = ""
    """The subsolver without which it could not be reached. No preset can take that away."""
    on_budget = False
    """Whether its work counts towards `--budget`."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.subsolvers = self._hire_all()
        self.accounts = Accounts(self.subsolvers, state.settings, state.last_step_ticks)
        self.ticks = 0.0
        """Its work so far."""

    @property
    def is_proof(self) -> bool:
        """Whether its work counts as the search for the optimum."""
        return self.phase == "optimum"

    @property
    def has_work(self) -> bool:
        """Whether any of its subsolvers has something to do, or a task out."""
        return any(own.prior or own.running for own in self.subsolvers)

    def refresh(self) -> None:
        """Catch up with the state. The loop calls this before it asks for claims."""

    def claim(self) -> float:
        """Its share of the work is in proportion to this. 0 if it is reached, or cannot be worked on."""
        raise NotImplementedError

    def next(self, worker: Worker) -> Subsolver | None:
        """The subsolver that should get this worker, if any has a task for it. It may first update the space."""
        wanted = [own for own in self.subsolvers if own.weights[worker.number % len(own.weights)]]
        candidates = [own for own in wanted if own.prior and self._allows(own) and own.is_ready(worker)]
        return self.accounts.choose(candidates) if candidates else None

    def request(self, priced: bool, donors: int) -> Request:
        """See `Employer`. Only a goal with steps in its line-up needs it."""
        raise NotImplementedError

    def take(self, task: Any, outcome: Outcome) -> float:
        """Merge a task's outcome into the state, and give what it has gained, in any unit of the goal's own."""
        self.state.take(outcome.solutions)
        return 0.0

    def negligible(self) -> float:
        """A gain that is as good as none."""
        return 0.0

    def _allows(self, subsolver: Subsolver) -> bool:
        """A goal may hold some of its subsolvers back for a while."""
        return True

    def _hire_all(self) -> list[Subsolver]:
        names = [name for name, member in LINEUP.items() if self.name in member.goals]
        team = self.state.team
        return [self._hire(name) for name in names if name == self.core or any(own.value(name) for own in team)]

    def _hire(self, name: str) -> Subsolver:
        member = LINEUP[name]
        kind = resolve_name(f"diversitree.subsolvers.{member.source}")
        subsolver: Subsolver = kind(name, self.state, self, **member.variant)
        if name == self.core:
            subsolver.weights = [weight or 1.0 for weight in subsolver.weights]
        return subsolver
