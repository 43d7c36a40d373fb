"""Several searches at work on one set: it hands out their turns, and takes in their reports."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.board import Board
from diversitree.search.efforts import for_effort
from diversitree.search.goals.base import Solution
from diversitree.search.memory import Key, Lesson
from diversitree.search.polishing import SETTLING_SHARE
from diversitree.search.regions import space_around
from diversitree.search.stages import Found, Prepared
from diversitree.search.stall import Stall
from diversitree.search.turns import Experience, Report, Turn
from diversitree.settings import Settings
from diversitree.support.clock import Clock

TURN_TICKS = 1000.0
DONORS = 12
FAVOURITES = (
    ("dive", "local_priced"),
    ("whole_priced", "weighting"),
    ("rins", "linked_priced"),
    ("crossover_priced", "whole"),
)
"""Each search but the first leans to one of these pairs of methods, until its own record says otherwise."""


class Team:
    """Each search has its own places in the set, and hears what the others have learnt of the methods."""

    def __init__(
        self,
        model: Prepared,
        optimum: Optimum,
        options: Options,
        choice: Choice,
        clock: Clock,
        searches: int,
        start: Found | None = None,
    ) -> None:
        """It goes on from `start`, if that is given."""
        self.searches, self._options, self._choice, self._clock, self._start = searches, options, choice, clock, start
        self._settings = for_effort(choice.settings, options, model.problem)
        self._rng = np.random.default_rng(options.seed)
        space = start.space if start else space_around(model, optimum, options, clock)
        self.board = board = Board(model, optimum, space, options, self._rng, clock.overdue)
        board.take_points_of(optimum, max(self._settings.pool // 2, 1))
        if start:
            board.take(start, range(len(start.costs)))
        board.selection.choose(board.take(start, start.chosen) if start else ())
        self._experiences, self._turns = [Experience()] * searches, [0] * searches
        self._news: dict[Key, Lesson] = {}
        self._walkers: dict[int, Solution] = {}
        self._settle_from = (1 - SETTLING_SHARE) * (clock.elapsed() + clock.remaining())
        self._stall = Stall(self._settings)
        self._ticks, self._steps, self._reports = 0.0, 0, 0
        self._stalled = self._timed_out = False

    @property
    def done(self) -> bool:
        """Whether more turns are no use: the set has stalled, is empty, or has had its budget."""
        budget, ticks = self._options.budget or math.inf, self._ticks + (self._start.ticks if self._start else 0)
        return self._stalled or not self.board.selection.rows or ticks >= budget * self.searches

    def turn(self, search: int) -> Turn:
        """The next for the search of this number."""
        board, count, known = self.board, self._options.count, len(self.board.store.pool)
        self._turns[search] += 1
        own = self._experiences[search]
        self._experiences[search] = replace(own, memory=own.memory.told(self._news))
        found = board.found(Status.LIMIT, self._choice, 0).only(self._rng.integers(known, size=DONORS).tolist())
        return Turn(
            known=replace(found, optimum=_slim(found.optimum)),
            walkers=dict(self._walkers),
            places=tuple(range(search % count, count, self.searches)),
            settings=self._leaning(search),
            experience=self._experiences[search],
            seed=(self._options.seed, search, self._turns[search]),
            ticks=min(TURN_TICKS, (self._options.budget or math.inf) / 4, 100 * (self._options.time_limit or math.inf)),
            settling=self._clock.elapsed() > self._settle_from,
            spare=max(self._settings.pool - known, DONORS),
        )

    def take(self, search: int, report: Report) -> None:
        """Take in a report. After one from each search, or as many, the set is chosen anew."""
        board, found = self.board, report.found
        self._news |= report.experience.memory.news_since(self._experiences[search].memory)
        self._experiences[search] = report.experience
        self._walkers = {place: walker for place, walker in (self._walkers | report.walkers).items() if walker}
        board.take(found, range(len(found.costs)))
        self._follow(board.follow_incumbent)
        selection = board.selection
        for place in report.moved:
            for row in board.take(found, [found.chosen[place]]):
                selection.try_at(len(selection.rows) if selection.short else place, row)
        selection.try_set(board.take(found, found.chosen))
        self._ticks, self._steps, self._reports = (
            self._ticks + found.ticks,
            self._steps + report.steps,
            self._reports + 1,
        )
        self._timed_out |= found.timed_out
        if selection.short or not self._reports % self.searches:
            selection.choose()
        if not self._reports % self.searches:
            self._stalled, self._steps = self._stall.reached(self._ticks, selection, self._steps), 0

    def take_proof(self, proof: Optimum) -> None:
        """Take in the outcome of a proof that ran beside the turns."""
        self._follow(lambda: self.board.take_proof(proof))
        # The margin that was kept for a better optimum is free now.
        self._stalled = False
        self._stall.forget()

    def found(self) -> Found:
        """The outcome so far."""
        board, start, wanted = self.board, self._start, self._settings.pool
        board.selection.choose()
        status = Status.COMPLETE if len(board.store.pool) >= wanted else Status.LIMIT
        found = board.found(status, self._choice, max(wanted, start.pool_size if start else 0))
        return replace(
            found,
            certificates=start.certificates if start else (),
            work=start.work if start else 0,
            ticks=self._ticks + (start.ticks if start else 0),
            timed_out=self._timed_out or self._clock.over() or bool(start and start.timed_out),
        )

    def _follow(self, change: Callable[[], object]) -> None:
        """Make a change that may move the window. The members that it leaves behind become walkers."""
        pool, rows = self.board.store.pool, self.board.selection.rows
        change()
        if self.board.store.pool is not pool:
            self._walkers |= {place: (pool.point(row), pool.costs[row]) for place, row in enumerate(rows)}
            self._stalled = False
            self._stall.forget()

    def _leaning(self, search: int) -> Settings:
        names = FAVOURITES[(search - 1) % len(FAVOURITES)] if search else ()
        return self._settings.changed({name: min(2 * getattr(self._settings, name), 100) for name in names})


def _slim(optimum: Optimum) -> Optimum:
    """With its best solution only."""
    if optimum.points is None or optimum.objectives is None:
        return optimum
    return replace(optimum, points=optimum.points[:1], objectives=optimum.objectives[:1])
