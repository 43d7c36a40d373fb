"""What the subsolvers share that step from one solution to another, in answer to a goal's `Request`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from diversitree.backends.interface import Solution
from diversitree.diversity.flips import Flipper
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.basket import spliced
from diversitree.subsolvers.moves import Splitter


@dataclass(frozen=True)
class Step:
    """A task that answers a request. A subclass needs only `search`."""

    request: Request

    def search(self, workspace: Workspace) -> Outcome:
        """Points and their costs, best first. They need not be checked."""
        raise NotImplementedError

    def run(self, workspace: Workspace) -> Outcome:
        """The best point is followed up by two moves that are nearly free."""
        outcome = self.search(workspace)
        solutions = workspace.checked(outcome.solutions)
        ticks = outcome.ticks
        if solutions and solutions[0][1] > self.request.limit and workspace.problem.linear:
            # It costs too much as a whole, but some of its parts may fit in.
            request = replace(self.request, donors=(solutions[0][0],), priced=False)
            parts = spliced(splitter_of(workspace), request, workspace.settings.local, workspace.rng)
            solutions += workspace.checked(parts.solutions)
            ticks += parts.ticks
        if solutions:
            solutions += workspace.checked(self._stretched(workspace, solutions[0]))
        # What a step has proved holds only for its own part of the model.
        return Outcome(
            solutions=solutions,
            ticks=ticks,
            finished=outcome.finished,
            own_price=outcome.own_price,
            detail=outcome.detail,
        )

    def _stretched(self, workspace: Workspace, solution: Solution) -> list[Solution]:
        region = workspace.region
        flipper = flipper_of(workspace)
        if not flipper or not region.window.holds(solution[1]):
            return []
        moved = flipper.stretch(solution[0], self.request.gain[region.space.columns], self.request.limit)
        return [] if moved is None else [(moved, region.problem.objective(moved))]


class Stepper(Subsolver):
    """A subsolver of steps. A subclass needs only `step`."""

    is_step = True
    priced = False
    """Whether it weighs distance against cost. If not, it starts from a member of the set, at a token price."""
    donors = 0
    """How many other solutions it wants to borrow from."""

    def step(self, request: Request) -> Step:
        """The task for this request."""
        raise NotImplementedError

    def task(self, worker: Worker) -> Step:
        """See `Subsolver`."""
        return self.step(self.goal.request(self.priced, self.donors))


def splitter_of(workspace: Workspace) -> Splitter:
    """This worker's."""
    return workspace.resident("splitter", lambda: Splitter(workspace.problem))


def flipper_of(workspace: Workspace) -> Flipper:
    """This worker's, for the current window."""
    region = workspace.region
    return workspace.resident("flipper", lambda: Flipper(region.problem, region.space, region.window), workspace.epoch)
