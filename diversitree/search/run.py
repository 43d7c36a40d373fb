"""One search, from an optimum to a chosen set."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.certificate import Certificate
from diversitree.methods.base import Method, Outcome, Request
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.board import Board
from diversitree.search.bound import certify, certify_pool
from diversitree.search.efforts import for_effort
from diversitree.search.enumeration import Enumeration
from diversitree.search.polishing import SETTLING_SHARE, Polisher
from diversitree.search.regions import is_large, space_around
from diversitree.search.stages import Found, Prepared
from diversitree.search.stall import Stall
from diversitree.search.toolkit import Toolkit
from diversitree.support.clock import Clock, Progress

BOUND_SHARE = 0.2


class Search:
    """The order of things: the tree fills the pool, the portfolio improves the set, and a bound may follow."""

    def __init__(
        self,
        model: Prepared,
        optimum: Optimum,
        options: Options,
        choice: Choice,
        clock: Clock,
        start: Found | None = None,
        ceiling: float = math.inf,
    ) -> None:
        """It goes on from `start`, if given. Unlike a budget, a `ceiling` on ticks changes nothing before it."""
        problem = model.problem
        self._options, self._choice, self._clock = options, choice, clock
        self._settings = settings = for_effort(choice.settings, options, problem)
        self._rng = np.random.default_rng(options.seed)
        self._started, self._phase = clock.elapsed(), "search"
        self._spent, self._work, self._budget = 0.0, 0, min(options.budget or math.inf, ceiling)
        self._settle_from = (1 - SETTLING_SHARE) * (clock.elapsed() + clock.remaining())
        self._enumerable = not problem.pure_lp
        self._large = is_large(problem, settings.large_size)
        space = start.space if start else space_around(model, optimum, options, clock)
        self.board = board = Board(model, optimum, space, options, self._rng, clock.overdue)
        self._enumeration = Enumeration(board.store, options, settings, clock, self._rng)
        self._toolkit = Toolkit(problem, options, settings, clock)
        self.polisher = Polisher(board, self._methods, settings, clock, self._rng)
        clock.status = lambda: Progress(self._phase, len(board.store.pool))
        board.take_points_of(optimum, max(settings.pool // 2, 1))
        if start:
            board.take(start, range(len(start.costs)))
            board.selection.choose(board.take(start, start.chosen))

    def run(self) -> Found:
        """Fill the pool, choose a set, and improve it as far as the effort asks."""
        options, settings, clock = self._options, self._settings, self._clock
        self._descend()
        self._fill(until_first=True)
        if options.effort == "tree" or options.count == 1:
            self._fill()
        elif self.board.store.pool:
            if not self._large:
                share = settings.tree_share * (options.budget or math.inf)
                with clock.share(settings.tree_share):
                    self._fill(min(settings.tree_ticks * max(settings.pool / 100, 1), share))
            with clock.share(1 - BOUND_SHARE * (options.effort == "max")):
                self._improve()
                self._complete_pool()
            if options.effort == "max":
                return self._found(self._certify())
        return self._found([])

    def close(self) -> None:
        """Free the solvers."""
        self._enumeration.close()
        self._toolkit.close()

    def _found(self, certificates: list[Certificate]) -> Found:
        self._follow_incumbent()
        self.board.selection.choose()
        clock, full = self._clock, len(self.board.store.pool) >= self._settings.pool
        status = Status.COMPLETE if full else Status.EXHAUSTED if self._enumeration.exhausted else Status.LIMIT
        return replace(
            self.board.found(Status.INTERRUPTED if clock.interrupted else status, self._choice, self._settings.pool),
            certificates=tuple(certificates),
            work=self._work + self._enumeration.work,
            ticks=self._ticks,
            seconds=clock.elapsed() - self._started,
            timed_out=clock.over() or self.polisher.portfolio.cut_short,
        )

    @property
    def _ticks(self) -> float:
        return self._spent + self._toolkit.ticks + self.polisher.portfolio.ticks

    @property
    def _may_go_on(self) -> bool:
        return self._ticks < self._budget and not self._clock.over()

    def _methods(self) -> dict[str, Method]:
        methods = self._toolkit.methods(self._enumeration.region, self.board.optimum, self._rng)
        if self._enumerable and self._options.effort != "tree":
            methods["tree"] = _CurrentTree(lambda: self._enumeration, 0.3 if self._large else 1.2)
        return methods

    def _fill(self, ticks: float = math.inf, *, until_first: bool = False) -> None:
        """Until the tree has taken this many ticks in all."""
        self._phase = "search"
        while True:
            self.board.store.capacity, before = self._settings.pool, self._enumeration.ticks
            if self._enumerable:
                until = min(ticks, before + self._budget - self._ticks)
                self._enumeration.fill(self._help, until, until_first=until_first)
            elif not until_first:
                self._sample()
            self._spent += self._enumeration.ticks - before
            if not self._follow_incumbent():
                return

    def _complete_pool(self) -> None:
        """The set has stalled. If the pool is not full, the tree and the other methods take ever longer turns."""
        board, settings = self.board, self._settings
        while len(board.store.pool) < settings.pool and self._enumeration.can_go_on and self._may_go_on:
            value = board.selection.value
            self._fill(self._enumeration.ticks + max(self._ticks / 2, settings.step_ticks))
            board.selection.choose()
            if self._large or board.selection.value > (1 + settings.stall_gain) * value:
                self._improve()
            if not self._enumerable:
                return

    def _descend(self) -> None:
        """If the only solutions known are outside the window of a given optimum, improve them while that works."""
        store = self.board.store
        while store.best and not store.pool and self.polisher.incumbent_is_due(self._ticks) and self._may_go_on:
            self.polisher.improve_incumbent()

    def _sample(self) -> None:
        """An LP has no tree: its pool is filled by steps, for as long as they bring new solutions."""
        store, idle = self.board.store, 0
        while store.pool and not store.full() and idle < 3 * self._options.count and self._may_go_on:
            known = len(store.pool)
            self._help()
            idle = 0 if len(store.pool) > known else idle + 1

    def _help(self) -> float:
        """One step of the portfolio, from within the enumeration, which counts its ticks too."""
        portfolio = self.polisher.portfolio
        if not self.board.selection.rows:
            self.board.selection.choose()
        before = portfolio.ticks
        portfolio.diversify(without=("tree",))
        self._spent -= (portfolio.ticks - before) * self._enumerable
        return portfolio.ticks - before

    def _improve(self) -> None:
        """Take steps until the set stops gaining."""
        board, clock = self.board, self._clock
        self._phase, board.store.capacity = "polish", math.inf
        board.selection.choose()
        stall = Stall(self._settings)
        while not self._enumeration.exhausted and self._may_go_on:
            on_set = self.polisher.step(self._ticks, settling=clock.elapsed() > self._settle_from)
            if self._follow_incumbent():
                stall.forget()
            if on_set and stall.reached(self._ticks, board.selection):
                return

    def _follow_incumbent(self) -> bool:
        """A window that has moved needs a new tree."""
        if moved := self.polisher.follow_incumbent():
            self._work += self._enumeration.work
            self._enumeration.close()
            self._enumeration = Enumeration(self.board.store, self._options, self._settings, self._clock, self._rng)
        return moved

    def _certify(self) -> list[Certificate]:
        self._phase, store, members = "bound", self.board.store, len(self.board.selection.rows)
        if self._enumeration.exhausted and store.region.space.integer.all() and not store.pool.symmetry:
            return certify_pool(store.pool, members)
        with self._clock.share(0.8):
            region = self._toolkit.tightened(self._enumeration.region)
            found = certify(region, store, self._toolkit.lp, self._toolkit.solver, members, self._clock)
        self._improve()
        return found


class _CurrentTree:
    """The enumeration of whichever window the search is at, as a method."""

    priced = False

    def __init__(self, current: Callable[[], Enumeration], promise: float) -> None:
        self._current, self.promise = current, promise

    def expected_ticks(self) -> float:
        return self._current().expected_ticks()

    def step(self, request: Request) -> Outcome:
        return self._current().step(request)
