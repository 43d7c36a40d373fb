"""Single flips of the cheapest member. They make poor members, but fill a short set at once."""

from __future__ import annotations

from dataclasses import replace

from diversitree.engine.state import State
from diversitree.engine.subsolver import AT_ONCE, Employer, Worker
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.step import Step, Stepper, flipper_of


class _Flipping(Step):
    def search(self, workspace: Workspace) -> Outcome:
        request = self.request
        pull = request.gain[workspace.region.space.columns]
        noise = workspace.rng.uniform(0.5, 1, len(pull))
        moved = flipper_of(workspace).stretch(request.start, pull * noise, request.limit)
        return Outcome(solutions=[] if moved is None else [(moved, workspace.problem.objective(moved))])


class Flips(Stepper):
    """It has one try for each size of the set."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._tried_at = (0, 0)

    def promise(self) -> float:
        """See `Subsolver`."""
        state = self.state
        untried = self._tried_at != (state.epoch, len(state.selection.rows))
        return AT_ONCE if state.selection.short and untried and state.store.flipper else 0.0

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return 0.0

    def task(self, worker: Worker) -> Step:
        """See `Subsolver`."""
        self._tried_at = (self.state.epoch, len(self.state.selection.rows))
        return super().task(worker)

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        pool = self.state.pool
        cheapest = min(self.state.selection.rows, key=pool.costs.__getitem__)
        return _Flipping(replace(request, start=pool.point(cheapest), cost=pool.costs[cheapest]))
