"""What a search knows: the incumbent and its bound, the window, the pool within it, and the set."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.metrics import dbin
from diversitree.diversity.plans import selection_of
from diversitree.methods.store import Store
from diversitree.model.space import Space
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.state.efforts import for_effort
from diversitree.search.state.regions import overturned, region_of, space_within, window_around
from diversitree.search.values import Found, Prepared, Solution
from diversitree.support.clock import Clock

STALE = 0.3
"""Ranges that stand in for missing bounds are found again once the window has moved by this many gaps."""
FREED = 0.05


class Board:
    """`store` and `selection` are replaced when a better solution moves the window."""

    def __init__(
        self,
        model: Prepared,
        optimum: Optimum,
        options: Options,
        choice: Choice,
        clock: Clock,
        space: Space | None = None,
    ) -> None:
        """The pool starts with the solutions that the optimum holds, and the set with the user's starts."""
        self.model, self.optimum, self.options, self._choice, self._clock = model, optimum, options, choice, clock
        self.settings = for_effort(choice, options, model.problem, optimum.seconds)
        self.rng = np.random.default_rng(options.seed)
        window = window_around(model, optimum, options)
        self._space, self._spaced_at = space or space_within(model, window, clock), window.optimum
        self._margin = 0.0
        self._open(window)
        self._take_points(optimum)
        for start in model.starts:
            self.selection.choose(self.take(start.solutions)[: options.count])

    @classmethod
    def opened(
        cls, model: Prepared, optimum: Optimum, options: Options, choice: Choice, clock: Clock, earlier: Found | None
    ) -> Board:
        """With all that an earlier search found."""
        board = cls(model, optimum, options, choice, clock, earlier.space if earlier else None)
        if earlier:
            board.take_found(earlier)
        return board

    @property
    def window(self) -> Window:
        """That of the optimum."""
        return self.store.region.window

    @property
    def best_cost(self) -> float:
        """The incumbent's."""
        return self.store.best[1] if self.store.best else math.inf

    @property
    def doubt(self) -> float:
        """How many gaps the window may yet move, if the optimum is not proved."""
        bound, window = self.optimum.bound, self.window
        return math.inf if bound is None or not window.width else window.doubt(bound)

    def keep_margin(self, margin: float) -> bool:
        """Have the set leave this share of the gap unused. Says whether that frees a good part of it."""
        margin *= self.optimum.basis == "best-found"
        freed = margin < self._margin - FREED or (margin == 0 < self._margin)
        if freed or margin > self._margin:
            self._margin = margin
            self._set_ceiling()
        return freed

    def take(self, solutions: Iterable[Solution]) -> list[int]:
        """Store checked solutions. Gives the rows of those that are within the window."""
        stored = (self.store.add(*solution) for solution in solutions)
        return list(dict.fromkeys(row for row in stored if row is not None))

    def take_optimum(self, news: Optimum | None) -> None:
        """Take the solutions and the bound of a proof."""
        if news is None:
            return
        self._take_points(news)
        self.follow_incumbent(exactly=news.basis == "proved" != self.optimum.basis)
        optimum = replace(self.optimum, seconds=max(news.seconds, self.optimum.seconds))
        if optimum.basis == "best-found" and news.basis == "proved" and self.window.bounded_by(news.value):
            optimum = replace(optimum, basis="proved", bound=None)
        elif optimum.basis == "best-found":
            bounds = [
                bound for bound in (news.bound, optimum.bound) if bound is not None and self.window.bounded_by(bound)
            ]
            optimum = replace(optimum, bound=max(bounds, key=self.model.scale.cost, default=None))
        self.optimum = optimum

    def take_found(self, found: Found) -> None:
        """Take what another search knows. The set gets no worse than either's."""
        self.take_optimum(found.optimum)
        self.take(found.solutions(range(len(found.costs))))
        self.follow_incumbent()
        self.selection.choose(self.take(found.solutions(found.chosen)))

    def follow_incumbent(self, *, exactly: bool = False) -> None:
        """If a solution beats an optimum that was not given, by more than noise or `exactly`, move the window to it."""
        old, window, optimum = self.store, self.window, self.optimum
        if optimum.basis == "given" or old.best is None:
            return
        if not (window.optimum - old.best[1] > window.tolerance if exactly else window.beaten_by(old.best[1])):
            return
        cost, members = old.best[1], [old.pool.point(row) for row in self.selection.rows]
        window = replace(window, optimum=cost)
        if self._spaced_at - cost > STALE * window.width:
            self._space, self._spaced_at = space_within(self.model, window, self._clock), cost
        self._open(window)
        self.optimum = overturned(self.model, optimum, old.best, window)
        self.store.strays.extend(old.strays)
        self.take([old.best, *((old.pool.point(row), known) for row, known in enumerate(old.pool.costs))])
        staying = (self.store.pool.find(member) for member in members)
        self.selection.choose(list(dict.fromkeys(row for row in staying if row is not None)))

    def found(self, status: Status = Status.LIMIT) -> Found:
        """All that is known, as plain values. `status` holds unless the pool is full or Ctrl-C has come."""
        selection, pool = self.selection, self.store.pool
        status = Status.COMPLETE if len(pool) >= self.settings.pool else status
        return Found(
            status=Status.INTERRUPTED if self._clock.interrupted else status,
            optimum=self.optimum,
            choice=self._choice,
            space=pool.space,
            points=pool.points(),
            costs=tuple(pool.costs),
            pool_size=min(len(pool), self.settings.pool),
            chosen=tuple(selection.rows),
            dbin=dbin(selection.scaled, pool.space.share),
            padded_dbin=selection.value,
            pool_dbin=pool.dbin(),
        )

    def _take_points(self, optimum: Optimum) -> None:
        """They are much alike, so but for the best they may fill only half of the pool."""
        if optimum.points is not None and optimum.objectives is not None:
            for number, (point, objective) in enumerate(zip(optimum.points, optimum.objectives, strict=True)):
                if not number or len(self.store.pool) < self.settings.pool // 2:
                    self.store.offer(point, self.model.scale.cost(objective))

    def _open(self, window: Window) -> None:
        model, options, given = self.model, self.options, self.optimum.basis == "given"
        region = region_of(model, window, self._space)
        self.store = Store(region, model.symmetry, self.rng, given=given, strict=options.effort == "tree")
        self.selection = selection_of(self.store.pool, options, self._clock.overdue)
        self._set_ceiling()

    def _set_ceiling(self) -> None:
        window = self.window
        self.selection.ceiling = window.limit - self._margin * window.width if self._margin else math.inf
