"""The goal of the non-dominated plans: all of them, or a number that are well spread."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.diversity.front import Front
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Task, Workspace
from diversitree.model.criteria import Criteria
from diversitree.subsolvers.exact import GIVE_UP_TICKS, Minimise

SAMPLES = 1024
CHOICE = 3
"""A spread of some points is chosen from this many times as many."""


@dataclass(frozen=True)
class _Undominated:
    """The cheapest solution within some sides; and among those that cost the same, the best in the other criteria."""

    cheapest: Minimise
    criteria: Criteria
    weights: np.ndarray

    @property
    def tag(self) -> object:
        return self.cheapest.tag

    def run(self, workspace: Workspace) -> Outcome:
        first = self.cheapest.run(workspace)
        known = [*first.solutions[:1], *filter(None, [self.cheapest.start])]
        if not first.finished or not known:
            return first
        start = min(known, key=lambda solution: solution[1])
        lower, upper = self.criteria.bounds(workspace.problem, self.criteria.values(start)[1:])
        objective = self.criteria.objective(self.weights, len(lower))
        limit = start[1] + 1e-9 * max(abs(start[1]), 1)
        second = replace(self.cheapest, lower=lower, upper=upper, objective=objective, limit=limit, start=start).run(
            workspace
        )
        # Dominated solutions come last, so that the front passes them over.
        solutions = [*second.solutions[:1], *first.solutions]
        return replace(first, solutions=solutions, ticks=first.ticks + second.ticks, finished=second.finished)


class FullFront(Goal):
    """Each task asks for the least cost with the other criteria held below a zone's corner. That closes or splits it.

    For a spread, and for a worker that would have no zone, the sides are those of the widest hole instead.
    """

    name = "front"
    phase = "front"
    core = "exact"

    def __init__(self, state: State, criteria: Criteria) -> None:
        """It needs a solution."""
        super().__init__(state)
        assert state.incumbent is not None
        options = state.options
        self.criteria = criteria
        self._limit = math.inf if options.endless else state.window.row_limit
        self.front = Front(criteria.resolution, self._limit)
        self.count = options.count if options.count_is_given else None
        """How many points are wanted; None for all."""
        self.is_continuous = False
        self.endless: list[int] = []
        """The criteria that can improve without end."""
        self._others = len(criteria.columns)
        self._ends = deque(range(self._others))
        self._ends_out = 0
        self._sides_out: list[np.ndarray] = []
        self._asked = np.zeros((0, self._others))
        self._ticks: dict[object, float] = {}
        self._next: list[np.ndarray | None] = []
        """The next sides, once they have been sought."""
        clock = state.clock
        self._spread_from = clock.elapsed() + state.settings.exact.whole_front_share * clock.remaining()
        """A time limit may not hold the whole front, so from then on its points are sought far apart."""
        self._has_ties = not criteria.stepped.all()
        self._samples = state.rng.random((SAMPLES, self._others))
        self._note([state.incumbent, *(solution for start in state.starts for solution in start.solutions)])
        self.front.rule_out(
            np.array([state.best_cost if state.proved else state.dual_bound, *[math.inf] * self._others])
        )

    @property
    def complete(self) -> bool:
        """Whether it is proved that there is no other point."""
        return not len(self.front.zones)

    def claim(self) -> float:
        """See `Goal`."""
        return float(not self.endless and bool(self._ends_out or self._sides_out or self.has_question()))

    def has_question(self) -> bool:
        """See `Asker`."""
        return bool(self._ends) or self._next_sides() is not None

    def question(self) -> Task:
        """The best of each criterion comes first, which bounds the front."""
        problem = self.state.model.problem
        first_ticks = self.state.settings.exact.first_ticks
        start: Solution | None
        if self._ends:
            number = self._ends.popleft()
            self._ends_out += 1
            self._next.clear()
            objective = self.criteria.objective(np.eye(self._others)[number], len(problem.cost))
            start = self.front.solutions[int(np.argmin(self.front.values[:, number + 1]))]
            ticks = self._ticks.get(number, first_ticks)
            lower, upper = problem.lower, problem.upper
            return Minimise(
                lower=lower, upper=upper, objective=objective, limit=self._limit, start=start, ticks=ticks, tag=number
            )
        sides = self._next_sides()
        assert sides is not None
        self._next.clear()
        self._sides_out.append(sides)
        self._asked = np.vstack((self._asked, sides))
        lower, upper = self.criteria.bounds(problem, sides)
        tag = tuple(sides.tolist())
        start = self.front.cheapest_within(sides)
        task = Minimise(
            lower=lower, upper=upper, limit=self._limit, start=start, ticks=self._ticks.get(tag, first_ticks), tag=tag
        )
        if not self._has_ties and self.count is None:
            return task
        spans = np.maximum(np.ptp(self.front.values, axis=0), self.criteria.resolution)[1:]
        return _Undominated(task, self.criteria, spans.max() / spans)

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        params = self.state.settings.exact
        self.state.take(outcome.solutions, most=0)
        self._note(outcome.solutions)
        self._next.clear()
        ticks = params.growth * self._ticks.get(task.tag, params.first_ticks)
        # The same question would get the same answer.
        self._ticks[task.tag] = math.inf if outcome.finished else ticks
        bound = -math.inf if outcome.detail is None else outcome.detail
        if isinstance(task.tag, int):
            self._take_end(task.tag, bound, outcome.finished)
        else:
            self._take_sides(np.array(task.tag), bound)
        return 0.0

    def _take_end(self, number: int, bound: float, finished: bool) -> None:
        self._ends_out -= 1
        if bound > -math.inf:
            floor = np.full(self._others + 1, math.inf)
            floor[number + 1] = bound - self.front.resolution_at(np.full(len(floor), bound))[number + 1] / 2
            self.front.rule_out(floor)
        elif self._ticks[number] >= GIVE_UP_TICKS:
            self.endless.append(number)
        # Under a time limit, a bound and a solution near the end are enough to go on with.
        if (
            not finished
            and self._ticks[number] < GIVE_UP_TICKS
            and (bound == -math.inf or not self.state.options.time_limit)
        ):
            self._ends.append(number)

    def _take_sides(self, sides: np.ndarray, bound: float) -> None:
        self._sides_out = [own for own in self._sides_out if not np.array_equal(own, sides)]
        # With a limit on the cost, a bound beyond it says that nothing lies within it.
        self.front.rule_out(np.array([math.inf if bound >= self._limit else bound, *sides]))

    def _next_sides(self) -> np.ndarray | None:
        """None if there is nothing to ask now."""
        if not self._next:
            self._next.append(self._best_sides())
        return self._next[0]

    def _best_sides(self) -> np.ndarray | None:
        front = self.front
        is_late = self.state.options.time_limit and self.state.clock.elapsed() > self._spread_from
        if self.count is not None or is_late:
            if self._ends_out:
                return None
            wanted = self.count or self.state.options.count
            if len(self.undominated()) < CHOICE * wanted and len(self._asked) < 4 * CHOICE * wanted:
                hole = self._corner_at_an_end()
                if (hole := front.widest_hole(self._asked, self._samples) if hole is None else hole) is not None:
                    return hole
            elif self.count is not None and len(self.undominated()) > wanted:
                return self._corner_at_an_end()
        sides = self._free(front.zones[:, 1:])
        if sides is None and self._sides_out and len(front.zones) and self._others == 1:
            return front.widest_hole(self._asked, self._samples)
        return sides

    def _corner_at_an_end(self) -> np.ndarray | None:
        """The best solution in one criterion need not be the cheapest such, nor the optimum the best in the others."""
        values = self.front.values
        corners = np.full((self._others + 1, self._others), math.inf)
        for number in range(self._others):
            least = values[:, number + 1].min()
            corners[number + 1, number] = least + self.front.resolution_at(values.min(axis=0))[number + 1] / 100
        asked = self._asked[:, None]
        same = (asked == corners) | np.isclose(asked, corners, rtol=1e-6, atol=0)
        return self._free(corners[~same.all(axis=2).any(axis=0)])

    def _free(self, corners: np.ndarray) -> np.ndarray | None:
        """Of those that are neither out nor given up, one that has had the least work; of those the widest."""
        out = {tuple(own.tolist()) for own in self._sides_out}
        ticks = np.array(
            [math.inf if own in out else self._ticks.get(own, 0.0) for own in map(tuple, corners.tolist())]
        )
        if not (ticks < GIVE_UP_TICKS).any():
            return None
        values = self.front.values[:, 1:]
        volumes = (np.minimum(corners, values.max(axis=0) + 1) - values.min(axis=0) + 1).prod(axis=1)
        return np.asarray(corners[np.lexsort((-volumes, ticks))[0]])

    def undominated(self) -> list[int]:
        """The points that are proved to be the cheapest for their other criteria."""
        front = self.front
        costs = front.values[:, 0] - front.resolution_at(front.values)[:, 0]
        sides = front.values[:, 1:] - front.resolution_at(front.values)[:, 1:] / 2
        covered = (sides[:, None] <= front.floors[None, :, 1:]).all(axis=2) & (
            costs[:, None] < front.floors[None, :, 0]
        )
        return list(np.flatnonzero(covered.any(axis=1)).tolist())

    def _note(self, solutions: Iterable[Solution]) -> None:
        front = self.front
        integer = self.state.model.problem.integer
        for solution in solutions:
            values = self.criteria.values(solution)
            tied = np.abs(front.values[:, 0] - values[0]) < front.resolution_at(values)[0]
            if not front.add(values, solution):
                continue
            self._has_ties |= bool(tied.any()) and self._others == 1
            if not self.criteria.stepped.all() and not self.is_continuous:
                # Two points with the same integers have every blend between them.
                self.is_continuous = any((own == solution[0])[integer].all() for own, _ in front.solutions[:-1])
        if self.is_continuous and self.count is None:
            self.count = self.state.options.count
