"""The order of the work on the set: the tree fills the pool, the portfolio improves the set, and a bound may follow."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from diversitree.answer import Status
from diversitree.diversity.certificate import Certificate
from diversitree.methods.base import Method, Outcome, Request
from diversitree.methods.catalogue import methods_for
from diversitree.methods.toolkit import Toolkit
from diversitree.search.proofs.bound import certify, certify_pool
from diversitree.search.proofs.enumeration import Enumeration
from diversitree.search.schedule.portfolio import Portfolio
from diversitree.search.schedule.stall import Stall
from diversitree.search.state.board import Board
from diversitree.search.state.regions import is_large
from diversitree.search.values import Found, Stop
from diversitree.settings import PATIENCES
from diversitree.support.clock import Clock, Progress, cpu_seconds

BRIEF_TICKS = 400.0
"""The tree's longest step while other jobs wait."""


class Plan:
    """Does that work a step at a time, and begins again whenever the window has moved."""

    def __init__(self, board: Board, clock: Clock, ceiling: float, number: int) -> None:
        options, problem = board.options, board.model.problem
        self.done = False
        self._board, self._clock, self._options, self._settings = board, clock, options, board.settings
        self._ceiling, self._budget = ceiling, min(options.budget or math.inf, ceiling)
        self._large = is_large(problem, board.settings.large_size)
        self._phase, self._longest = "search", math.inf
        self._former_ticks, self._former_work = 0.0, 0
        self._certificates: list[Certificate] = []
        self._stops: list[Stop] = []
        self._store, self._steps = board.store, self._all_steps()
        self._enumeration = Enumeration(board.store, options, board.settings, clock, board.rng)
        self._kit = Toolkit(board.store.region, options, board.settings, clock, board.rng)
        self.portfolio = Portfolio(board, self._methods, clock, number)

    @property
    def ticks(self) -> float:
        """All the work on the set so far."""
        return self._former_ticks + self._enumeration.own_ticks + self._kit.ticks + self.portfolio.ticks

    def step(self, *, briefly: bool) -> None:
        """The next piece of work, if there is one."""
        self._clock.status = lambda: Progress(self._phase, len(self._board.store.pool))
        self._longest = BRIEF_TICKS if briefly else math.inf
        self.done = next(self._steps, self) is self

    def improve_incumbent(self) -> None:
        """A step of the portfolio on the incumbent."""
        self.portfolio.improve_incumbent()

    def keep_margin(self, margin: float) -> None:
        """Leave this share of the gap unused. If that frees much of it, a finished set gets more work."""
        if self._board.keep_margin(margin) and self.done:
            self.done, self._steps = False, self._all_steps()

    def follow_window(self) -> None:
        """A window that has moved needs a new tree. The methods keep what they have learnt."""
        board = self._board
        if board.store is self._store:
            return
        self._former_ticks += self._enumeration.own_ticks
        self._former_work += self._enumeration.work
        self._enumeration.close()
        self._enumeration = Enumeration(board.store, self._options, self._settings, self._clock, board.rng)
        self._kit.move_to(board.store.region)
        self.portfolio.follow_window()
        self.done, self._store, self._steps = False, board.store, self._all_steps()

    def bound_diversity(self) -> bool:
        """At effort `max`, prove how diverse a set can be. Says whether there is work on the solutions that it met."""
        store, members = self._board.store, len(self._board.selection.rows)
        cut_short = self._ceiling <= self.ticks < (self._options.budget or math.inf)
        if self._options.effort != "max" or self._options.count == 1 or not members or cut_short:
            return False
        self._clock.status = lambda: Progress("bound", len(store.pool))
        if self._enumeration.complete and store.region.space.integer.all() and not store.pool.symmetry:
            self._certificates = certify_pool(store.pool, members)
            return False
        with self._clock.share(0.8):
            self._kit.move_to(self._enumeration.region)
            self._certificates = certify(self._kit, store, members)
        self.done, self._steps = False, self._improve()
        return True

    def found(self) -> Found:
        """The outcome."""
        board, clock = self._board, self._clock
        board.follow_incumbent()
        self.follow_window()
        board.selection.choose()
        found = board.found(Status.EXHAUSTED if self._enumeration.complete else Status.LIMIT)
        return replace(
            found,
            certificates=tuple(self._certificates),
            work=self._former_work + self._enumeration.work,
            ticks=self.ticks,
            stops=tuple(self._stops),
            timed_out=clock.over() or self.portfolio.cut_short,
        )

    def close(self) -> None:
        """Free the solvers."""
        self._enumeration.close()
        self._kit.close()

    @property
    def _may_go_on(self) -> bool:
        return self.ticks < self._budget and not self._clock.over()

    def _all_steps(self) -> Iterator[None]:
        options, settings, pool = self._options, self._settings, self._board.store.pool
        yield from self._fill(until=lambda: bool(pool))
        if options.effort == "tree" or options.count == 1:
            yield from self._fill()
        elif pool:
            if not self._large:
                ticks = settings.tree_ticks * max(settings.pool / 100, 1)
                seconds = settings.tree_share * self._clock.remaining()
                yield from self._fill(min(ticks, settings.tree_share * (options.budget or math.inf)), seconds)
            if len(pool) < options.count:
                self._enumeration.try_partitioning()
            yield from self._improve()
            yield from self._complete_pool()

    def _fill(
        self, ticks: float = math.inf, seconds: float = math.inf, until: Callable[[], bool] | None = None
    ) -> Iterator[None]:
        """Until the pool is full, or the tree has taken this many ticks in all."""
        store, tree, clock, end = self._board.store, self._enumeration, self._clock, self._clock.elapsed() + seconds
        self._phase, store.capacity = "search", self._settings.pool
        while not store.full() and self._may_go_on and clock.elapsed() < end and not (until and until()):
            if not tree.can_go_on or tree.ticks >= ticks:
                return
            most = min(ticks, tree.ticks + min(self._budget - self.ticks, self._longest))
            with clock.at_most(end - clock.elapsed()):
                tree.fill(self._help, most + 1, until_first=until is not None)
            yield

    def _improve(self) -> Iterator[None]:
        """Until the set stops gaining."""
        board, stall = self._board, Stall(self._settings)
        self._phase, board.store.capacity = "polish", math.inf
        board.selection.choose()
        while not self._enumeration.exhausted and self._may_go_on:
            self.portfolio.diversify()
            yield
            stall.note(self.ticks, board.selection)
            self._note_stops(stall)
            if stall.reached(self._settings.patience):
                return

    def _note_stops(self, stall: Stall) -> None:
        """Where searches with less patience would have ended."""
        if len(self._board.store.pool) >= self._settings.pool or not self._enumeration.can_go_on:
            for patience in PATIENCES[len(self._stops) :]:
                if patience >= self._settings.patience or not stall.reached(patience):
                    return
                self._stops.append(Stop(patience, cpu_seconds(), self._board.selection.value))

    def _complete_pool(self) -> Iterator[None]:
        """The set has stalled. If the pool is not full, the tree and the other methods take ever longer turns."""
        board, settings, tree = self._board, self._settings, self._enumeration
        while len(board.store.pool) < settings.pool and tree.can_go_on and self._may_go_on:
            value = board.selection.value
            yield from self._fill(tree.ticks + max(self.ticks / 2, settings.step_ticks))
            board.selection.choose()
            if self._large or board.selection.value > (1 + settings.stall_gain) * value:
                yield from self._improve()

    def _help(self) -> float:
        """One step of the portfolio, from within the enumeration. Gives its ticks."""
        if not self._board.selection.rows:
            self._board.selection.choose()
        before = self.portfolio.ticks
        self.portfolio.diversify(without=("tree",))
        return self.portfolio.ticks - before

    def _methods(self) -> dict[str, Method]:
        self._kit.move_to(self._enumeration.region)
        methods = methods_for(self._kit, self._board.optimum)
        if self._options.effort != "tree":
            methods["tree"] = _CurrentTree(lambda: self._enumeration, 0.3 if self._large else 1.2)
        return methods


class _CurrentTree:
    """The enumeration of whichever window the search is at, as a method."""

    priced = False

    def __init__(self, current: Callable[[], Enumeration], promise: float) -> None:
        self._current, self.promise = current, promise

    def expected_ticks(self) -> float:
        return self._current().expected_ticks()

    def step(self, request: Request) -> Outcome:
        return self._current().step(request)
