"""Phase one: fill the pool from the tree, with help whenever the tree stops finding solutions."""

from __future__ import annotations

import math
from contextlib import closing

from diversitree.answer import Status
from diversitree.methods.job import Job
from diversitree.methods.polish import Polisher
from diversitree.methods.scout import can_scout, scout
from diversitree.methods.tree.rules import ScipRule
from diversitree.methods.tree.tree import Tree
from diversitree.rule import Rule

PATIENCE = 25_000
"""The work that the tree may do without a new solution before it first gets help."""
FIRST_TRY = 5_000
"""The work that a search of neighbourhoods may do before it has to show results."""


def fill(job: Job, rule: Rule | ScipRule, polisher: Polisher, time_share: float) -> tuple[Status, int, bool]:
    """Why it ended, the work done, and whether the clock ended it.

    Once there is a solution, only `time_share` of the time left is used.
    """
    with closing(Tree(job, rule)) as tree:
        filler = _Filler(job, tree, polisher)
        while filler.left() > 0 and not job.pool:
            filler.round()
        with job.clock.share(time_share):
            while filler.left() > 0:
                filler.round()
            out_of_time = job.clock.over()
        work = filler.work()
    if job.full():
        return Status.COMPLETE, work, False
    if filler.exhausted:
        return Status.EXHAUSTED, work, False
    return Status.LIMIT, work, out_of_time


class _Filler:
    def __init__(self, job: Job, tree: Tree, polisher: Polisher) -> None:
        self._job, self._tree, self._polisher = job, tree, polisher
        self._patience = float(PATIENCE)
        self._scouted = 0
        self.exhausted = False

    def work(self) -> int:
        return self._tree.work() + self._polisher.work + self._scouted

    def left(self) -> float:
        job = self._job
        if self.exhausted or job.full() or job.clock.over():
            return 0
        return (job.options.work_limit or math.inf) - self.work()

    def round(self) -> None:
        """Grow the tree until it stalls, then help it. Help comes later each time."""
        job = self._job
        first = not job.pool
        self.exhausted = self._tree.grow(self.left(), self._patience, until_first=first)
        size = len(job.pool)
        if first and size:
            return
        self._tree.branch_thoroughly()
        self._search_nearby()
        # With other integers to branch on, the tree can be slow to prove that nothing is left.
        other_integers = job.problem.integer.sum() > job.space.integer.sum()
        if len(job.pool) == size and (size < job.options.count or other_integers):
            self._scout()
            if len(job.pool) > size:
                self._search_nearby()
        self._patience *= 2

    def _search_nearby(self) -> None:
        """Solve neighbourhoods of known solutions while that brings new ones much faster than the tree has."""
        job, polisher = self._job, self._polisher
        if self.left() <= 0 or not job.pool:
            return
        polisher.choose_again()
        worth = min(self._tree.work() / len(job.pool) / 4, FIRST_TRY)
        credit: float = FIRST_TRY * (4 if len(job.pool) < job.options.count else 1)
        while credit > 0 and self.left() > 0:
            size, before = len(job.pool), polisher.work
            polisher.step()
            credit += worth * (len(job.pool) - size) - (polisher.work - before)

    def _scout(self) -> None:
        """Solutions are rare or gone: ask for them one by one while that is cheap."""
        job = self._job
        allowance = self._patience if job.pool else 3 * self._patience
        while self.left() > 0 and allowance > 0 and can_scout(job):
            size = len(job.pool)
            self.exhausted, work = scout(job, min(self.left(), allowance))
            self._scouted += work
            allowance -= work
            if len(job.pool) == size or not size:
                return
