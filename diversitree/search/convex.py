"""The search of a pure LP: widen the hull of known solutions, place the plans in it, and make each the cheapest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain, zip_longest
from typing import TypeVar

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.extents import WAYS
from diversitree.diversity.selection import apartness
from diversitree.methods.hull.explorer import Aim, Explorer
from diversitree.methods.hull.placing import Placing
from diversitree.methods.hull.questions import Helpers, Oracle, Question, Reply
from diversitree.methods.toolkit import Toolkit
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.proofs.bound import certify
from diversitree.search.state.board import Board
from diversitree.search.state.regions import RANGE_TICKS, narrowed, region_of, window_around
from diversitree.search.values import Found, Prepared
from diversitree.support.clock import Clock, Progress
from diversitree.support.waiting import Abandoned

EFFORTS = {"quick": (0.12, 0.04, 1), "tree": (0.12, 0.04, 1), "normal": (0.02, 0.004, 3), "max": (0.005, 0.001, 10)}
"""The share of a range that may stay in doubt at each end; the plans' gain below which a round is idle; and the idle
rounds that may follow each other."""
MOST_PLACED, LAST_ROUNDS = 50, 30
"""More plans than the first are chosen among random blends."""
KEPT_SHARE = 0.3
"""The most of a time limit that is kept for making the plans cheapest."""
Item = TypeVar("Item")


def search_lp(
    model: Prepared, options: Options, choice: Choice, clock: Clock, optimum: Optimum, helpers: Helpers | None = None
) -> Found:
    """The outcome holds the ranges, as far as they are known."""
    window = window_around(model, optimum, options)
    if optimum.points is None or not window.holds(model.problem.objective(optimum.points[0])):
        return Board(model, optimum, options, choice, clock, model.space).found()
    return _Search(model, options, choice, clock, optimum, optimum.points[0], helpers).run()


class _Search:
    def __init__(
        self,
        model: Prepared,
        options: Options,
        choice: Choice,
        clock: Clock,
        optimum: Optimum,
        best: np.ndarray,
        helpers: Helpers | None,
    ) -> None:
        self._model, self._options, self._choice, self._clock, self._optimum = model, options, choice, clock, optimum
        self._oracle, self._rng = Oracle(model.problem, best, clock), np.random.default_rng(options.seed)
        self._helpers, self._seconds = helpers or Helpers(self._answer), list[float]()
        region = region_of(model, window_around(model, optimum, options), model.space)
        self._explorer = explorer = Explorer(region, best, self._helpers)
        count, apart = min(max(options.count, 2), MOST_PLACED), apartness(options, model.space)
        self._placing = Placing(
            explorer.inner, count, apart, self._rng, keep_best=options.keep_best or options.count == 1
        )
        for point, _ in model.start_solutions:
            explorer.inner.add(point)

    def run(self) -> Found:
        clock, explorer = self._clock, self._explorer
        clock.status = lambda: Progress("search", len(explorer.inner.uses))
        with suppress(Abandoned), clock.share(1 - 0.2 * (self._options.effort == "max")):
            self._explore(clock.remaining())
        explorer.review()
        board = self._chosen()
        certificates = []
        with suppress(Abandoned):
            if self._options.effort == "max" and len(board.selection.rows) > 1:
                kit = Toolkit(board.store.region, self._options, board.settings, clock, self._rng)
                with closing(kit), clock.share(0.7):
                    certificates = certify(kit, board.store, len(board.selection.rows))
            for columns in {own.tobytes(): own for own in (explorer.columns, self._model.space.columns)}.values():
                self._cheapen(board, columns)
        space = board.store.region.space
        alone = not explorer.extents.open(space).any() and (space.lower == space.upper).all()
        return replace(
            board.found(Status.EXHAUSTED if alone else Status.LIMIT),
            extents=explorer.extents,
            certificates=tuple(certificates),
            ticks=explorer.ticks,
            timed_out=clock.over(),
            cheapest=True,
        )

    def _explore(self, seconds: float) -> None:
        """In each round, a solve for every plan, and as many for the ends of ranges."""
        options, explorer, placing, clock = self._options, self._explorer, self._placing, self._clock
        doubt, stall, patience = EFFORTS[options.effort]
        idle, for_plans = 0, 0.0
        while True:
            before = placing.score(scale := self._scale())
            placing.improve(scale)
            idle = idle + 1 if placing.score(scale) <= (1 + stall) * before else 0
            plans = [Aim(own) for own in placing.directions if idle <= patience]
            for_plans = explorer.ticks if plans else for_plans
            enough = explorer.ticks > max(3 * for_plans, RANGE_TICKS) and options.time_limit is None
            sides = explorer.sides(
                max(len(placing.directions), 10),
                0.0 if options.ranges else math.inf if enough else doubt * explorer.slicing,
            )
            if not (aims := list(filter(None, chain(*zip_longest(plans, sides))))):
                return
            for batch in _batches(aims, self._helpers.width):
                left = clock.remaining() - min(self._needed(), KEPT_SHARE * seconds)
                if left <= 0 or explorer.inner.full or explorer.ticks >= (options.budget or math.inf):
                    return
                with clock.at_most(left):
                    started = clock.elapsed()
                    explorer.push(batch)
                    self._seconds.append(clock.elapsed() - started)
            explorer.review()

    def _needed(self) -> float:
        """About the seconds that it will take to make the plans cheapest."""
        explorer, recent = self._explorer, self._seconds[-20:] or [0.0]
        further = 0.3 * self._optimum.seconds * (len(explorer.columns) > len(self._model.space.columns))
        each = (1.7 if explorer.slicing else 0.4) * float(np.median(recent)) + further
        return 0.3 + each * -(-self._options.count // self._helpers.width)

    def _scale(self) -> np.ndarray:
        """What a unit of each decision adds to a distance."""
        explorer, space = self._explorer, self._model.space
        widths = explorer.widths()
        spans = np.where(space.bounded & (widths >= space.span / 2), space.span, widths)
        moving = widths > explorer.extents.room(space)
        return np.where(moving, space.share / np.where(moving, spans, 1), 0.0)

    def _chosen(self) -> Board:
        """Random blends stand in for plans that could not be placed, or that clash."""
        explorer, options, inner, scale = self._explorer, self._options, self._explorer.inner, self._scale()
        for _ in range(LAST_ROUNDS * 10 // max(len(self._placing.weights), 10)):
            self._placing.improve(scale)
        ends = WAYS * np.where(explorer.endless, math.inf, explorer.extents.reached)
        space = narrowed(self._model.space, *ends)
        board = Board(self._model, self._optimum, options, self._choice, self._clock, space)

        def take(blends: Sequence[np.ndarray]) -> list[int]:
            return board.take(filter(None, (board.store.checked(inner.point(weights)) for weights in blends)))

        board.selection.choose(take(list(self._placing.weights))[: options.count])
        if board.selection.short or len(board.store.pool) < board.settings.pool:
            tips = [inner.farthest(inner.values @ self._rng.normal(0, 1, len(explorer.columns))) for _ in range(200)]
            mixes = self._rng.dirichlet(np.full(len(tips), 0.01), 3 * max(options.count, board.settings.pool))
            take(list(mixes @ tips))
            board.selection.choose()
        return board

    def _cheapen(self, board: Board, columns: np.ndarray) -> None:
        """Each member gives way to the cheapest solution that agrees with it on these variables."""
        self._clock.status = lambda: Progress("polish", len(board.selection.rows))
        for rows in _batches(board.selection.rows, self._helpers.width):
            if not self._clock.over():
                answers = self._helpers.ask([Question(columns, board.store.pool.point(row)[columns]) for row in rows])
                for point in (answer.point for answer in answers if answer and answer.point is not None):
                    if self._model.problem.satisfies(point := self._model.problem.snap(point)):
                        board.store.add(point, self._model.problem.objective(point))

    def _answer(self, questions: Sequence[Question]) -> list[Reply]:
        return [self._oracle.answer(question) for question in questions]


def _batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))
