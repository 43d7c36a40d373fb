"""The methods at work on one window: each step is given to a method, for a goal, and its solutions are stored."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from diversitree.diversity.separation import mean_pull
from diversitree.methods.base import Method, Outcome, Request
from diversitree.methods.catalogue import Signs
from diversitree.search.goals.base import Goal
from diversitree.search.goals.incumbent import Incumbent
from diversitree.search.goals.packing import Packing
from diversitree.search.goals.spread import Spread
from diversitree.search.schedule.shares import Scheduler
from diversitree.search.state.board import Board
from diversitree.search.state.regions import is_large
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock

STEP_SHARE, OVERRUN = 0.15, 5.0
"""Under a time limit, a step ends at this share of the time left, or at this many times its expected length."""
LEAST_SECONDS, HEADROOM = 1.5, 1.7
"""But not before this long, nor before this many times a step with which a method took or kept the lead."""
LATE = 0.5
"""A set has to be filled quickly once the time left is under this share of the time spent."""


class Portfolio:
    """Improves a selection. The goals take turns, and each has its own methods and its own record of them."""

    def __init__(self, board: Board, methods: Callable[[], dict[str, Method]], clock: Clock, number: int) -> None:
        """Of several searches, each begins with another member, by its `number`."""
        self.ticks = 0.0
        """The work on the set."""
        self.cut_short = False
        """Whether the clock has ended a step."""
        self.schedulers: dict[str, Scheduler] = {}
        """By goal."""
        self._board, self._methods, self._clock = board, methods, clock
        self._settings, self._rng, self._seconds = board.settings, board.rng, LEAST_SECONDS
        self._timed = board.options.time_limit is not None
        self._signs: Signs | None = None
        self._by_the_clock = self._timed and is_large(board.model.problem, board.settings.large_size)
        """On a large model ticks are a poor measure, and a time limit is hit anyway."""
        self._spread = Spread(board.store, board.selection, board.rng, 7 * number)
        self.follow_window()

    def follow_window(self) -> None:
        """Go on with the board's new pool."""
        self._store, self._selection = store, selection = self._board.store, self._board.selection
        self._spread.move_to(store, selection)
        self._packing = Packing(store, selection, self._rng)
        self._incumbent = Incumbent(store, selection, self._rng)
        self._chosen_at, self._flipped_at = (len(store.pool), self.ticks), 0

    def diversify(self, without: tuple[str, ...] = ()) -> None:
        """One step towards a more diverse set, by any method but those named."""
        selection, options = self._selection, self._selection.options
        self._fill_by_flips()
        late = selection.short and self._clock.remaining() < LATE * self._clock.elapsed()
        if late and self._store.region.problem.integer.any() and self._rng.random() < 0.9:
            # These add one member in seconds, when others may add several at once.
            without += ("whole", "whole_priced")
        crowded = selection.short and options.min_distance > 1
        widening = selection.cramped and self._rng.random() < 0.6
        if len(selection.rows) > 1 and (crowded or widening):
            self._step("packing", self._packing, without)
        else:
            short = selection.short
            self._step("spread", self._spread, without)
            if short and not selection.short:
                # Any new member is a large gain, so the shares so far say little of who will improve a full set.
                self.schedulers["spread"].square_accounts()
        self._choose_now_and_then()

    def improve_incumbent(self) -> None:
        """One step towards a better optimum. Like the proof, it is no part of the work that is counted."""
        before = self.ticks
        self._step("incumbent", self._incumbent)
        self.ticks = before

    def _fill_by_flips(self) -> None:
        """A short set gets what single flips of its cheapest member give. They are poor, but come at once."""
        store, selection, space = self._store, self._selection, self._store.region.space
        while selection.short and selection.rows and store.flipper and self._flipped_at != len(selection.rows):
            self._flipped_at, self.ticks = len(selection.rows), self.ticks + self._overhead
            start = store.pool.point(min(selection.rows, key=store.pool.costs.__getitem__))
            pull = mean_pull(space, space.scale(start[space.columns]), selection.scaled, self._rng)
            moved = store.flipper.stretch(start, pull * self._rng.uniform(0.5, 1, len(pull)), selection.ceiling)
            if moved is not None and (found := store.checked(moved)) and (row := store.add(*found)) is not None:
                selection.try_at(len(selection.rows), row)

    def _scheduler(self, name: str) -> Scheduler:
        if (signs := Signs.of(self._board.optimum, self._board.window)) != self._signs:
            self._signs, self.schedulers = signs, {}
        if name not in self.schedulers:
            methods = self._methods()
            if name == "incumbent":
                # The whole model has had its turn, in the proof.
                methods = {name: method for name, method in methods.items() if method.priced and name != "whole_priced"}
            self.schedulers[name] = Scheduler(methods, self._settings, by_promise=name != "incumbent")
        return self.schedulers[name]

    def _step(self, goal_name: str, goal: Goal, without: tuple[str, ...] = ()) -> None:
        store, clock, scheduler = self._store, self._clock, self._scheduler(goal_name)
        known = len(store.pool)
        if (name := scheduler.next(without)) is None:
            self.ticks += self._settings.step_ticks
            return
        request = goal.request(scheduler.methods[name].priced)
        with clock.at_most(self._seconds_for(scheduler.expected_ticks(name))):
            started, outcome = clock.elapsed(), scheduler.methods[name].step(request)
            if clock.over():
                # Ticks miss what a solver does before its first iteration, and the clock has had its say anyway.
                outcome, self.cut_short = replace(outcome, ticks=1000 * (clock.elapsed() - started)), True
        if name != "splice" and (splice := scheduler.methods.get("splice")):
            outcome = self._spliced_in(splice, request, outcome)
        solutions = self._checked(outcome, request.gain)
        rows = [row for solution in solutions if (row := store.add(*solution)) is not None]
        gain = goal.take(
            request, solutions, list(dict.fromkeys([*rows, *range(known, len(store.pool))])), outcome.own_price
        )
        ticks = outcome.ticks + self._overhead
        if self._by_the_clock:
            ticks = 1000 * (clock.elapsed() - started)
        scheduler.record(name, gain, ticks, request.tolerance / 2)
        self.ticks += ticks
        if gain > request.tolerance and scheduler.leads(name):
            self._seconds = max(self._seconds, HEADROOM * (clock.elapsed() - started))

    def _spliced_in(self, splice: Method, request: Request, outcome: Outcome) -> Outcome:
        """If the best solution is outside the window, some of its parts may fit in."""
        if not outcome.solutions or self._store.region.window.holds(outcome.solutions[0][1]):
            return outcome
        parts = splice.step(replace(request, donors=lambda _: [outcome.solutions[0][0]]))
        return replace(outcome, solutions=outcome.solutions + parts.solutions, ticks=outcome.ticks + parts.ticks)

    def _seconds_for(self, ticks: float) -> float:
        if not self._timed:
            # A clock that is only a safety net, as in tuning, must not change the search.
            return math.inf
        return max(min(STEP_SHARE * self._clock.remaining(), OVERRUN * ticks / 1000), self._seconds)

    @cached_property
    def _overhead(self) -> float:
        return 1 + 1e-3 * size(self._store.region.problem.matrix)

    def _checked(self, outcome: Outcome, gain: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The feasible solutions, and the first of them stretched by single flips."""
        store = self._store
        solutions = [found for solution in outcome.solutions if (found := store.checked(*solution))]
        if solutions and store.flipper and store.region.window.holds(solutions[0][1]):
            moved = store.flipper.stretch(solutions[0][0], gain[store.region.space.columns], self._selection.ceiling)
            if moved is not None and (found := store.checked(moved)):
                solutions.append(found)
        return solutions

    def _choose_now_and_then(self) -> None:
        """Once a round of the members, if the pool has grown, and so that choosing stays a small part of the work."""
        pool, selection, (known, ticks) = self._store.pool, self._selection, self._chosen_at
        cost = 2 + 0.03 * len(pool) * math.log2(2 + selection.options.count) * self._overhead**0.5
        if len(pool) > known and self.ticks - ticks > 15 * cost:
            selection.choose()
            self.ticks += cost
            self._chosen_at = (len(pool), self.ticks)
