"""Which goal gets the next task: weighted fair queuing, so that each goal's work is in proportion to its claim."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from diversitree.engine.goal import Goal
from diversitree.engine.subsolver import Subsolver, Worker


class Turn(NamedTuple):
    """Who gets a worker. The claim is the one that won it, since `Goal.next` may have changed the goal's."""

    goal: Goal
    subsolver: Subsolver
    claim: float


class FairQueue:
    """A goal's virtual time is its work over its claim. The task that would end at the earliest one goes first."""

    def __init__(self) -> None:
        self._times: dict[Goal, float] = defaultdict(float)
        self._latest = 0.0
        """The virtual time at which the task that was chosen last will end."""

    def choose(self, goals: Sequence[Goal], worker: Worker) -> Turn | None:
        """Among the goals that have a task for this worker."""
        ends = {}
        for goal in goals:
            claim = goal.claim()
            if not claim:
                # An idle goal banks nothing, or it would take all the workers when it wakes.
                self._times[goal] = max(self._times[goal], self._latest)
            elif subsolver := goal.next(worker):
                length = goal.accounts.expected_ticks(subsolver) / claim
                # A waiting goal banks at most one task's worth.
                self._times[goal] = max(self._times[goal], self._latest - length)
                ends[Turn(goal, subsolver, claim)] = self._times[goal] + length
        if not ends:
            return None
        first = min(ends, key=ends.__getitem__)
        self._latest = ends[first]
        return first

    def charge(self, goal: Goal, ticks: float, claim: float) -> None:
        """A task is charged its expected ticks in advance, and the difference when it ends."""
        self._times[goal] += ticks / claim
