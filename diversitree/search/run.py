"""One search, from an optimum to a chosen set."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.certificate import Certificate
from diversitree.diversity.selection import Selection
from diversitree.methods.base import Method, Outcome, Request
from diversitree.methods.catalogue import methods_for
from diversitree.methods.root import tightened
from diversitree.methods.store import Store
from diversitree.model.region import Region
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.bound import certify, certify_pool
from diversitree.search.efforts import for_effort
from diversitree.search.enumeration import Enumeration
from diversitree.search.portfolio import Portfolio
from diversitree.search.regions import is_large, region_of, window_around, with_ranges
from diversitree.search.stages import Found, Prepared, fields_of
from diversitree.search.stall import Stall
from diversitree.solvers.mip import mip_solver
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.relaxation import LpSolution, Relaxation, has_linear_cost
from diversitree.solvers.submip import MipSolver
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock, Progress

SETTLED = 0.02
"""An optimum that is proved to within this share of the gap is not worth improving."""
SETTLING_SHARE = 0.4
"""The last of a time limit goes to the set alone: a better optimum would move the window and cost members."""
MARGIN = 0.1
"""Until then, this share of the gap is left unused, so that a slightly better optimum costs none."""
EASY_SHARE = 0.1
BOUND_SHARE = 0.2


class Search:
    """Holds the store, the set and the methods, and replaces the first two when a better solution moves the window."""

    def __init__(self, model: Prepared, optimum: Optimum, options: Options, choice: Choice, clock: Clock) -> None:
        self._model, self._optimum, self._options, self._choice, self._clock = model, optimum, options, choice, clock
        self._settings = for_effort(choice.settings, options, size(model.problem.matrix))
        self._rng = np.random.default_rng(options.seed)
        self._started = clock.elapsed()
        self._phase = "search"
        self._spent = self._fruitless = 0.0
        self._work = 0
        self._settle_from = (1 - SETTLING_SHARE) * (clock.elapsed() + clock.remaining())
        self._enumerable = bool(model.problem.integer.any()) or not model.problem.linear
        window = window_around(model, optimum, options)
        with clock.share(0.5):
            self._space = with_ranges(model.space, model.problem, window, clock)
        self._open(window)
        self.portfolio = Portfolio(self.store, self.selection, self._methods, self._settings, clock, self._rng)
        clock.status = lambda: Progress(self._phase, len(self.store.pool))
        if optimum.points is not None and optimum.objectives is not None:
            for point, objective in zip(optimum.points, optimum.objectives, strict=True):
                if len(self.store.pool) < max(self._settings.pool // 2, 1):
                    self.store.offer(point, model.scale.cost(objective))

    def run(self) -> Found:
        """Fill the pool, choose a set, and improve it as far as the effort asks."""
        options, settings, clock = self._options, self._settings, self._clock
        certificates: list[Certificate] = []
        self._descend()
        self._fill(until_first=True)
        if options.effort == "tree" or options.count == 1:
            self._fill()
        elif self.store.pool:
            if not is_large(self._model.problem, settings.large_size):
                with clock.share(0.5):
                    self._fill(settings.tree_ticks * max(settings.pool / 100, 1))
            if options.effort == "quick" and self.store.full():
                return self.found(certificates)
            with clock.share(1 - BOUND_SHARE * (options.effort == "max")):
                self._improve()
                self._complete_pool()
            if options.effort == "max":
                certificates = self._certify()
        return self.found(certificates)

    def found(self, certificates: list[Certificate]) -> Found:
        """The outcome so far."""
        self._follow_incumbent()
        self.selection.choose()
        clock, known, wanted = self._clock, len(self.store.pool), self._settings.pool
        status = Status.COMPLETE if known >= wanted else Status.EXHAUSTED if self._exhausted else Status.LIMIT
        return Found(
            **fields_of(self.selection),
            status=Status.INTERRUPTED if clock.interrupted else status,
            optimum=self._optimum,
            choice=self._choice,
            pool_size=min(known, wanted),
            certificates=tuple(certificates),
            work=self._work + self._enumeration.work,
            ticks=self._ticks,
            seconds=clock.elapsed() - self._started,
            timed_out=clock.over() or self.portfolio.cut_short,
        )

    def close(self) -> None:
        """Free the solvers."""
        self._enumeration.close()
        if "_solver" in vars(self):
            self._solver.close()

    def _open(self, window: Window) -> None:
        options, region = self._options, region_of(self._model, window, self._space)
        self.store = Store(region, self._rng, given=self._optimum.basis == "given", strict=options.effort == "tree")
        self.selection = Selection(self.store.pool, options, self._clock.overdue)
        self._enumeration = Enumeration(self.store, options, self._settings, self._clock, self._rng)

    @property
    def _exhausted(self) -> bool:
        return self._enumeration.exhausted

    @property
    def _ticks(self) -> float:
        return self._spent + self.portfolio.ticks

    @cached_property
    def _solver(self) -> MipSolver:
        return mip_solver(self._model.problem, self._clock, ScipOptions.of(self._options), self._settings.highs_size)

    @cached_property
    def _lp(self) -> Relaxation:
        return Relaxation(self._model.problem, self._clock)

    @cached_property
    def _root(self) -> LpSolution | None:
        region, problem = self._enumeration.region, self._model.problem
        root = self._lp.solve(problem.cost, region.lower, region.upper) if has_linear_cost(problem) else None
        self._spent += self._lp.ticks
        return root

    def _region(self) -> Region:
        return tightened(self._enumeration.region, self._root)

    def _methods(self) -> dict[str, Method]:
        easy = self._optimum.basis == "proved" and self._optimum.seconds < EASY_SHARE * (self._options.time_limit or 0)
        methods = methods_for(
            self._region(), self._lp, self._root, self._solver, self._settings, self._clock, self._rng, easy=easy
        )
        return methods | ({"tree": _CurrentTree(self)} if self._enumerable and self._options.effort != "tree" else {})

    def _fill(self, ticks: float = math.inf, *, until_first: bool = False) -> None:
        self._phase = "search"
        while True:
            self.store.capacity, before = self._settings.pool, self._enumeration.ticks
            if self._enumerable:
                self._enumeration.fill(self._help, ticks, until_first=until_first)
            elif not until_first:
                self._sample()
            self._spent += self._enumeration.ticks - before
            if not self._follow_incumbent():
                return

    def _complete_pool(self) -> None:
        """The set has stalled. If the pool is not full, the tree and the other methods take ever longer turns."""
        while len(self.store.pool) < self._settings.pool and self._enumeration.can_go_on:
            value = self.selection.value
            self._fill(self._enumeration.ticks + max(self._ticks / 2, self._settings.step_ticks))
            self.selection.choose()
            large = is_large(self._model.problem, self._settings.large_size)
            if large or self.selection.value > (1 + self._settings.stall_gain) * value:
                self._improve()
            if not self._enumerable:
                return

    def _descend(self) -> None:
        """If the only solutions known are outside the window of a given optimum, improve them while that works."""
        while self.store.best and not self.store.pool and self._incumbent_is_due(1.0) and not self._clock.over():
            self._improve_incumbent()

    def _incumbent_is_due(self, doubt: float) -> bool:
        return self._fruitless < doubt * self._settings.incumbent_share * (
            self._ticks + 2 * size(self._model.problem.matrix)
        )

    def _improve_incumbent(self) -> None:
        before = self.portfolio.ticks
        fruitful = self.portfolio.improve_incumbent() > SETTLED * self.store.region.window.width
        self._fruitless = 0.0 if fruitful else self._fruitless + self.portfolio.ticks - before

    def _sample(self) -> None:
        """An LP has no tree: its pool is filled by steps, for as long as they bring new solutions."""
        idle = 0
        while self.store.pool and not self.store.full() and idle < 3 * self._options.count and not self._clock.over():
            known = len(self.store.pool)
            self._help()
            idle = 0 if len(self.store.pool) > known else idle + 1

    def _help(self) -> float:
        """One step of the portfolio, from within the enumeration."""
        if not self.selection.rows:
            self.selection.choose()
        before = self.portfolio.ticks
        self.portfolio.diversify(without="tree")
        self._spent -= (self.portfolio.ticks - before) * self._enumerable
        return self.portfolio.ticks - before

    def _improve(self) -> None:
        """Take steps until the set stops gaining. Under a time limit, a short set is no reason to stop."""
        settings, clock, options = self._settings, self._clock, self._options
        self._phase, self.store.capacity = "polish", math.inf
        self.selection.choose()
        stall = Stall(settings.stall_gain, settings.stall_share)
        while not self._exhausted and not clock.over():
            doubt = self._doubt()
            self.portfolio.spread.margin = min(doubt, MARGIN) * self.store.region.window.width
            if self._incumbent_is_due(doubt):
                self._improve_incumbent()
            else:
                self.portfolio.diversify()
            if self._follow_incumbent():
                stall.forget()
            selection = self.selection
            crowded = selection.short and options.min_distance > 1
            # A gain in the set's size or least distance comes seldom, and all at once.
            rounds = settings.stall_steps * (settings.packing_steps if crowded or selection.nearest else 1)
            value = selection.value + 3 * selection.nearest if not crowded else len(selection.rows)
            stalled = stall.reached(self._ticks, value, rounds * min(options.count, 50))
            if stalled and not (crowded and clock.remaining() < math.inf):
                return

    def _doubt(self) -> float:
        """How far the window may yet move, as a share of its width and at most 1."""
        optimum, window = self._optimum, self.store.region.window
        if optimum.basis != "best-found" or self._clock.elapsed() > self._settle_from:
            return 0.0
        doubt = 1.0 if optimum.bound is None else min(-window.use(window.scale.cost(optimum.bound)), 1.0)
        return doubt if doubt > SETTLED else float(not window.width)

    def _follow_incumbent(self) -> bool:
        """If a solution beats an optimum that was not given, move the window to it. The members become walkers."""
        old, window = self.store, self.store.region.window
        if self._optimum.basis == "given" or old.best is None or not window.beaten_by(old.best[1]):
            return False
        point, cost = old.best
        value = self._model.objective(point, cost)
        bound = self._optimum.bound
        if bound is not None and window.scale.cost(bound) > cost:
            bound = None
        self._optimum = Optimum(value, "best-found", point[None], np.array([value]), self._optimum.seconds, bound)
        members = [old.pool.point(row) for row in self.selection.rows]
        self._work += self._enumeration.work
        self._enumeration.close()
        self._open(replace(window, optimum=cost))
        self.store.add(point, cost)
        for row, known in enumerate(old.pool.costs):
            self.store.add(old.pool.point(row), known)
        staying = (self.store.pool.find(member) for member in members)
        self.selection.choose([row for row in staying if row is not None])
        self.portfolio.move_to(self.store, self.selection)
        return True

    def _certify(self) -> list[Certificate]:
        self._phase, members = "bound", len(self.selection.rows)
        if self._exhausted and self._space.integer.all():
            return certify_pool(self.store.pool, members)
        with self._clock.share(0.8):
            found = certify(self._region(), self.store, self._lp, self._solver, members, self._clock)
        self._improve()
        return found


class _CurrentTree:
    """The enumeration of whichever window the search is at, as a method."""

    priced, promise = False, 0.3

    def __init__(self, search: Search) -> None:
        self._search = search

    def expected_ticks(self) -> float:
        return self._search._enumeration.expected_ticks()

    def step(self, request: Request) -> Outcome:
        return self._search._enumeration.step(request)
