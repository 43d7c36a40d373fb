"""The goals of a pure LP: widen the hull of known solutions, place the plans in it, and make each the cheapest."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from diversitree.diversity.extents import WAYS
from diversitree.diversity.selection import apartness
from diversitree.engine.goal import Goal
from diversitree.engine.regions import RANGE_TICKS, narrowed
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.subsolvers.hull.asking import Asking
from diversitree.subsolvers.hull.explorer import Aim, Explorer
from diversitree.subsolvers.hull.placing import Placing
from diversitree.subsolvers.hull.questions import Question

MOST_PLACED = 50
"""More plans than these are chosen among random blends."""


class _Questions(Goal):
    """Asks in rounds. A round begins when the last is answered, and each question uses the answers so far."""

    name = "hull"
    core = "hull"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        assert state.incumbent is not None
        self.next_task: Asking | None = None
        self._best = state.incumbent[0]
        self._round: Iterator[Asking] = iter(())
        self._done = False

    def next_round(self) -> Iterator[Asking] | None:
        raise NotImplementedError

    def refresh(self) -> None:
        while not self._done and not self._has_task() and not self.subsolvers[0].running:
            questions = self.next_round()
            self._done = questions is None
            self._round = questions or iter(())

    def claim(self) -> float:
        return float(not self._done)

    def next(self, worker: Worker) -> Subsolver | None:
        self._has_task()
        return super().next(worker)

    def pop_task(self) -> Asking:
        task = self.next_task
        assert task is not None
        self.next_task = None
        return task

    def _has_task(self) -> bool:
        self.next_task = self.next_task or next(self._round, None)
        return self.next_task is not None


class WideHull(_Questions):
    """In each round, a solve for every plan, and as many for the ends of ranges."""

    phase = "search"
    on_budget = True

    def __init__(self, state: State) -> None:
        super().__init__(state)
        options = state.options
        self.explorer = Explorer(state.region, self._best)
        self._params = state.settings.convex
        self._placing = Placing(
            self.explorer.inner,
            min(max(options.count, 2), MOST_PLACED),
            apartness(options, state.model.space),
            state.rng,
            keep_best=options.keep_best or options.count == 1,
        )
        self._seconds = state.clock.remaining()
        self._recent_seconds: deque[float] = deque(maxlen=20)
        self._idle_rounds = 0
        self._ticks_for_plans = 0.0
        for start in state.starts:
            for point, _ in start.solutions:
                self.explorer.inner.add(point)

    def next_round(self) -> Iterator[Asking] | None:
        """None once the plans have stalled and the ranges are known well enough."""
        explorer = self.explorer
        placing = self._placing
        params = self._params
        if not self._may_go_on():
            return None
        explorer.review()
        scale = self._scale()
        before = placing.score(scale)
        placing.improve(scale)
        gained = placing.score(scale) > (1 + params.idle_gain) * before
        self._idle_rounds = 0 if gained else self._idle_rounds + 1
        plans = []
        if self._idle_rounds <= params.idle_rounds:
            plans = [Aim(direction) for direction in placing.directions]
            self._ticks_for_plans = explorer.ticks
        sides = explorer.sides(max(len(placing.directions), 10), self._tolerated_doubt())
        aims = [aim for aim in chain(*zip_longest(plans, sides)) if aim]
        return self._tasks_for(aims) if aims else None

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        self._recent_seconds.append(self.state.clock.elapsed() - task.asked_at)
        if outcome.detail:
            self.explorer.take(task.aim, outcome.detail)
        return 0.0

    def choose_plans(self) -> None:
        """Put the plans into the state. Random blends stand in for those that could not be placed, or that clash."""
        state = self.state
        explorer = self.explorer
        inner = explorer.inner
        explorer.review()
        scale = self._scale()
        for _ in range(self._params.last_rounds * 10 // max(len(self._placing.weights), 10)):
            self._placing.improve(scale)
        ends = WAYS * np.where(explorer.endless, math.inf, explorer.extents.reached)
        state.set_space(narrowed(state.model.space, *ends))
        with state.crediting(self.core):
            state.choose_set(self._take_blends(list(self._placing.weights))[: state.options.count])
            if state.selection.short or len(state.pool) < state.settings.pool or state.model.demands.pinned:
                directions = state.rng.normal(0, 1, (200, len(explorer.columns)))
                tips = [inner.farthest(inner.values @ direction) for direction in directions]
                mixes = state.rng.dirichlet(np.full(len(tips), 0.01), 3 * max(state.options.count, state.settings.pool))
                self._take_blends(list(mixes @ tips))
                state.choose_set()

    def _take_blends(self, blends: Sequence[np.ndarray]) -> list[int]:
        checked = (self.state.store.checked(self.explorer.inner.point(weights)) for weights in blends)
        return self.state.take(solution for solution in checked if solution)

    def _tasks_for(self, aims: Sequence[Aim]) -> Iterator[Asking]:
        for aim in aims:
            if self._may_go_on() and (question := self.explorer.question(aim)):
                yield Asking(question, self._best, self._seconds_left(), aim, self.state.clock.elapsed())

    def _tolerated_doubt(self) -> float:
        options = self.state.options
        if options.ranges:
            return 0.0
        if options.time_limit is None and self.explorer.ticks > max(3 * self._ticks_for_plans, RANGE_TICKS):
            return math.inf
        return self._params.range_doubt * self.explorer.slicing

    def _may_go_on(self) -> bool:
        return self._seconds_left() > 0 and not self.explorer.inner.full and self.state.within_budget

    def _seconds_left(self) -> float:
        """Less what it will take to make the plans cheapest."""
        state = self.state
        explorer = self.explorer
        each = (1.7 if explorer.slicing else 0.4) * float(np.median(self._recent_seconds or [0.0]))
        if len(explorer.columns) > len(state.model.space.columns):
            each += 0.3 * state.proof_seconds
        needed = 0.3 + each * math.ceil(state.options.count / state.started_workers)
        return state.clock.remaining() - min(needed, self._params.kept_share * self._seconds)

    def _scale(self) -> np.ndarray:
        """What a unit of each decision adds to a distance."""
        space = self.state.model.space
        widths = self.explorer.widths()
        spans = np.where(space.bounded & (widths >= space.span / 2), space.span, widths)
        moving = widths > self.explorer.extents.room(space)
        return np.where(moving, space.share / np.where(moving, spans, 1), 0.0)


class CheapestPlans(_Questions):
    """Each member gives way to the cheapest solution that agrees with it: on what slices fix, then on what counts."""

    phase = "polish"

    def __init__(self, state: State, sliced: np.ndarray) -> None:
        super().__init__(state)
        counted = state.model.space.columns
        self._held = deque([counted] if len(sliced) == len(counted) else [sliced, counted])

    def next_round(self) -> Iterator[Asking] | None:
        """One for each set of variables that are held."""
        if not self._held:
            return None
        columns = self._held.popleft()
        members = [self.state.pool.point(row) for row in self.state.selection.rows]
        return (Asking(Question(columns, point[columns]), self._best, math.inf) for point in members)

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        problem = self.state.model.problem
        if outcome.detail and outcome.detail.point is not None:
            point = problem.snap(outcome.detail.point)
            if problem.satisfies(point):
                self.state.take([(point, problem.objective(point))])
        return 0.0
