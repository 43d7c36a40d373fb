"""Filling the pool from the tree, with help whenever the tree stops finding solutions."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.nogood import can_exclude, find_another
from diversitree.methods.store import Store
from diversitree.methods.tree.tree import Tree
from diversitree.model.region import Region
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.partition import partitions
from diversitree.solvers.ticks import TREE_RATE, setup_ticks, work_ticks
from diversitree.support.clock import Clock

FIRST_TRY = 5_000
"""The work that the other methods may do before they have to show results."""


class Enumeration:
    """The tree of one window, built when it is first needed. It is also a `Method`."""

    def __init__(
        self, store: Store, options: Options, settings: Settings, clock: Clock, rng: np.random.Generator
    ) -> None:
        self.exhausted = False
        self._store, self._options, self._settings, self._clock, self._rng = store, options, settings, clock, rng
        self._built: Tree | None = None
        self._patience = float(settings.tree_patience)
        self._helped = self._shared_ticks = 0.0
        self._ticks_per_work = work_ticks(store.region.problem.matrix)

    @property
    def region(self) -> Region:
        """The store's region, with the integers fixed that the tree's root fixed."""
        return self._built.region if self._built else self._store.region

    @property
    def work(self) -> int:
        """In LP iterations, a node counting as ten."""
        return round(self._helped + (self._built.work() if self._built else 0))

    @property
    def ticks(self) -> float:
        """The same in ticks."""
        return self._helped * self._ticks_per_work + (self._built.ticks() if self._built else 0.0)

    @property
    def complete(self) -> bool:
        """Whether it is proved that the pool holds every near-optimal solution."""
        return self.exhausted and (self._built is None or self._built.sound)

    @property
    def own_ticks(self) -> float:
        """Those that the portfolio does not count."""
        return self.ticks - self._shared_ticks

    @property
    def can_go_on(self) -> bool:
        """Whether there is anything left to find, and time and work to find it."""
        return self._left(math.inf) > 0

    def close(self) -> None:
        """Free the tree."""
        if self._built:
            self._built.close()

    def expected_ticks(self) -> float:
        """See `Method`. The first step has to solve the root."""
        matrix = self._store.region.problem.matrix
        root = setup_ticks(matrix) + 2 * min(matrix.shape) * self._ticks_per_work
        return self._settings.step_ticks * 2 + (0.0 if self._built else TREE_RATE * root)

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        before = self.ticks
        work = min(2 * self._settings.step_ticks / self._ticks_per_work / TREE_RATE, self._left(math.inf))
        if work > 0:
            self.exhausted = self._tree.pursue(request.gain, work)
            self._shared_ticks += self.ticks - before
        return Outcome([], self.ticks - before if work > 0 else self.expected_ticks(), exhausted=self.exhausted)

    def try_partitioning(self) -> None:
        """Solutions are rare. If the model is one of partitioning, there may be a quick way to them all."""
        store, region = self._store, self._store.region
        most = max(self._settings.pool // 2, self._options.count)
        if self.can_go_on and (
            solved := partitions(region.problem, region.solver_limit, most, self._clock, improving=False)
        ):
            self._helped += solved.ticks / self._ticks_per_work
            for solution in solved.solutions:
                store.offer(*solution)
            self.exhausted = solved.finished

    def fill(self, help_once: Callable[[], float], ticks: float = math.inf, *, until_first: bool = False) -> None:
        """Go on until the store is full, all is found, or this many ticks are spent in all.

        `help_once` takes a step of another method and gives its ticks. Help comes later each time.
        """
        store, until = self._store, self.work + (ticks - self.ticks) / self._ticks_per_work / TREE_RATE
        while not store.full() and self._left(until) > 0 and not (until_first and store.pool):
            first = not store.pool
            self.exhausted = self._tree.grow(self._left(until), self._patience, until_first=first)
            size = len(store.pool)
            if (first and size) or store.full() or self._left(until) <= 0:
                continue
            self._tree.branch_thoroughly()
            self._search_nearby(help_once, until)
            # With other integers to branch on, the tree can be slow to prove that nothing is left.
            other_integers = store.region.problem.integer.sum() > store.region.space.integer.sum()
            if len(store.pool) == size and (size < self._options.count or other_integers):
                self._ask_for_others(until)
                if len(store.pool) > size and not until_first:
                    self._search_nearby(help_once, until)
            self._patience *= 2

    @property
    def _tree(self) -> Tree:
        self._built = self._built or Tree(self._store, self._options, self._settings, self._clock, self._rng)
        return self._built

    def _left(self, until: float) -> float:
        if self.exhausted or self._clock.over():
            return 0
        return min(self._options.work_limit or math.inf, until) - self.work

    def _search_nearby(self, help_once: Callable[[], float], until: float) -> None:
        """Let the other methods run while they bring new solutions much faster than the tree has."""
        store = self._store
        worth = min(self._tree.work() / max(len(store.pool), 1) / 4, FIRST_TRY)
        credit: float = FIRST_TRY * (4 if len(store.pool) < self._options.count else 1)
        while store.pool and credit > 0 and self._left(until) > 0 and not store.full():
            size, work = len(store.pool), help_once() / self._ticks_per_work
            self._helped += work
            self._shared_ticks += work * self._ticks_per_work
            credit += worth * (len(store.pool) - size) - work

    def _ask_for_others(self, until: float) -> None:
        """Solutions are rare or gone: ask for them one by one while that is cheap."""
        store, scip = self._store, ScipOptions.of(self._options)
        allowance = self._patience if store.pool else 3 * self._patience
        while (work := min(self._left(until), allowance)) > 0 and not store.full() and can_exclude(store.pool):
            size = len(store.pool)
            outcome, work = find_another(store.region, store.pool, work, scip, self._clock)
            for solution in outcome.solutions:
                store.offer(*solution)
            self.exhausted = outcome.exhausted
            self._helped += work
            allowance -= work
            if len(store.pool) == size or not size:
                return
