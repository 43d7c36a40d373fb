"""Splicing: a solution takes over parts of others. It needs no solver, and passes one member's finds on to all."""

from __future__ import annotations

from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.basket import spliced
from diversitree.subsolvers.step import Step, Stepper, splitter_of


class _Splicing(Step):
    def search(self, workspace: Workspace) -> Outcome:
        return spliced(splitter_of(workspace), self.request, workspace.settings.local, workspace.rng)


class Splice(Stepper):
    """At the request's price if it is `priced`; else at the price that makes the best use of the gap."""

    def __init__(self, name: str, state: State, goal: Employer, *, priced: bool) -> None:
        super().__init__(name, state, goal)
        self.priced = priced
        self.donors = state.settings.local.splice_donors
        if state.large:
            # It only passes on what others find, and on a large model they need the time.
            self.weights = [weight / 3 for weight in self.weights]

    def promise(self) -> float:
        """See `Subsolver`."""
        if not self.state.model.problem.linear:
            return 0.0
        return 0.3 if self.priced else 0.8

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return 5.0

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        return _Splicing(request)
