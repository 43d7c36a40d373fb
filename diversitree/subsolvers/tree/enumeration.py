"""The tree as a subsolver. Each worker grows a tree of its own, with its own seed and weights, a turn at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy.sparse import csr_array

from diversitree.backends.ticks import TREE_RATE, setup_ticks, work_ticks
from diversitree.engine.store import Store
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Enumerated, Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.subsolvers.tree.tree import Tree

MOST_PER_TURN = 2000
"""Solutions, which keeps a reply small."""


@dataclass(frozen=True)
class Growth:
    """A turn of this worker's tree."""

    known: csr_array
    costs: list[float]
    """With `known`, the solutions of the pool that this worker has not been sent yet."""
    work: float
    room: float
    """It pauses after this many new solutions."""
    thorough: bool
    request: Request | None
    """To steer along its gain, and not away from the pool."""

    def run(self, workspace: Workspace) -> Outcome:
        """See `Task`."""
        tree = workspace.resident("tree", lambda: self._plant(workspace), workspace.epoch)
        pool = tree.store.pool
        for row, cost in enumerate(self.costs):
            pool.add(self.known[row : row + 1].toarray()[0], cost)
        size = len(pool)
        work = tree.work()
        ticks = tree.ticks() if work else 0.0
        region = tree.region
        tree.store.capacity = size + self.room
        if self.thorough:
            tree.branch_thoroughly()
        finished = tree.grow(self.work, self.request.gain if self.request else None)
        bounds = None if tree.region is region else (tree.region.lower, tree.region.upper)
        return Outcome(
            solutions=[(pool.point(row), pool.costs[row]) for row in range(size, len(pool))],
            ticks=tree.ticks() - ticks,
            enumerated=Enumerated(workspace.epoch, tree.work() - work, finished, finished and tree.sound, bounds),
        )

    def _plant(self, workspace: Workspace) -> Tree:
        options = workspace.options
        store = Store(workspace.region, workspace.model.symmetry, workspace.rng, given=options.optimum is not None)
        return Tree(store, options, workspace.settings, workspace.clock, workspace.rng)


class Enumeration(Subsolver):
    """For the pool, it steers away from what is there. For the set, it steers one member away from the others."""

    @property
    def is_step(self) -> bool:  # type: ignore[override]
        """See `Subsolver`."""
        return self.goal.name != "pool" or self.state.is_slow

    def promise(self) -> float:
        """On a large model a tree takes long to its first solution, and moves few variables."""
        state = self.state
        if state.tree_is_finished or state.work_left <= 0:
            return 0.0
        if state.large and state.by_clock and state.options.effort != "tree" and not state.set_is_done:
            # Each move of the window would cost another root.
            return 0.3 * state.optimum_is_settled
        if self.goal.name != "pool":
            return 0.3 if state.large else 1.2
        return 1.0 if state.is_slow else state.settings.enumeration.promise

    def is_ready(self, worker: Worker) -> bool:
        """On a slow model only one worker pays for a root, unless that is small and the window will stay."""
        state = self.state
        dear = state.large or (state.is_slow and not state.optimum_is_settled)
        return not dear or state.options.effort == "tree" or worker.number == state.started_workers - 1

    def expected_ticks(self) -> float:
        """The first turn has to solve the root."""
        state = self.state
        if state.tree_work or (self.goal.name == "pool" and not state.is_slow):
            return 2 * state.settings.step_ticks
        matrix = state.model.problem.matrix
        root = setup_ticks(matrix) + 2 * min(matrix.shape) * work_ticks(matrix)
        return 2 * state.settings.step_ticks + TREE_RATE * root

    def task(self, worker: Worker) -> Growth:
        """See `Subsolver`."""
        state = self.state
        settings = state.settings
        pool = state.pool
        epoch, sent = worker.notes.get("pool", (0, 0))
        if epoch != state.epoch:
            sent = 0
        worker.notes["pool"] = (state.epoch, len(pool))
        if self.goal.name == "pool":
            request = None
            ticks = min(settings.enumeration.turn_ticks, (state.options.budget or math.inf) - state.ticks)
            # Other subsolvers can start once there is one solution.
            room = settings.pool - len(pool) if pool else 1
        else:
            request = self.goal.request(False, 0)
            ticks = 2 * settings.step_ticks
            room = MOST_PER_TURN
        work = min(ticks / TREE_RATE / work_ticks(state.model.problem.matrix), state.work_left)
        return Growth(
            known=pool.points(sent),
            costs=pool.costs[sent:],
            work=work,
            room=min(room, MOST_PER_TURN),
            thorough=state.tree_has_stalled,
            request=request,
        )
