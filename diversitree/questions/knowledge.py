"""What is known of one model, from earlier searches and from results that were given as starts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from diversitree.answer import Answer
from diversitree.engine.values import Prepared, Solution
from diversitree.model.measures import measured
from diversitree.model.problem import Problem
from diversitree.model.scaling import Scale, scaled
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum, clearly_less
from diversitree.reading.solutions import Given

MOST_SOLUTIONS = 1000
MOST_ENTRIES = 20_000_000


class Knowledge:
    """Points are over the variables of the model as it was read, and all is in the user's units."""

    def __init__(self, problem: Problem, *, is_kept: bool) -> None:
        """If it `is_kept`, further questions may follow."""
        self.problem = problem
        self.is_kept = is_kept
        self.optimum: Optimum | None = None
        """Proved, or the best found."""
        self.last_plans: list[dict[str, float]] = []
        """Those of the last answer."""
        self._solutions: dict[int, tuple[np.ndarray, np.ndarray, float]] = {}

    def learn(self, model: Prepared, solutions: Iterable[Solution]) -> None:
        """From a search of any variant. The latest are kept."""
        for point, cost in solutions:
            self._add(self.point_of(model, point), model.objective(point, cost))
        entries = sum(len(used) for used, _, _ in self._solutions.values())
        while len(self._solutions) > MOST_SOLUTIONS or entries > MOST_ENTRIES:
            entries -= len(self._solutions.pop(next(iter(self._solutions)))[0])

    def learn_optimum(self, model: Prepared, optimum: Optimum) -> None:
        """From a search of a variant that has the same optimum."""
        self.learn(model, model.solutions_of(optimum)[::-1])
        self._learn_bound(optimum.least)

    def learn_answer(self, answer: Answer, *, is_of_whole: bool) -> None:
        """The last check may have made its solutions cheaper. Its bound holds only for the model that it is of."""
        problem = self.problem
        for solution in filter(None, [*answer.solutions, answer.reference]) if problem.own.all() else ():
            self._add(np.array([solution.values.get(name, 0.0) for name in problem.names]), solution.objective)
        if is_of_whole:
            self._learn_bound(answer.optimum_bound)
        self.last_plans = [solution.values for solution in answer.solutions] or self.last_plans

    def learn_result(self, given: Given) -> None:
        """A result of this very model brings its optimum, if its best solution bears that out."""
        problem = self.problem
        origin = given.origin
        if not origin or origin.digest != problem.digest or origin.basis not in ("proved", "best-found"):
            return
        if len(given.solutions) == origin.plans or origin.optimum is None:
            return
        point = problem.snap(np.array([given.solutions[-1].get(name, 0.0) for name in problem.names]))
        # A result does not hold the values of a library's helpers, so only a start can complete its solution.
        whole = problem.native is None and problem.satisfies(point)
        if whole and not self._is_same(problem.objective(point), origin.optimum):
            return
        if whole:
            self._add(point, problem.objective(point))
        self._learn_bound(origin.optimum if origin.basis == "proved" else origin.bound)

    def point_of(self, model: Prepared, point: np.ndarray) -> np.ndarray:
        """From one of a variant that is ready to be searched."""
        return np.asarray((point * model.unit)[: len(self.problem.cost)])

    def solutions_in(self, variant: Variant, model: Prepared) -> list[Solution]:
        """Those that are solutions of it, best first."""
        found = (placed(variant, model, *solution) for solution in self._every())
        return sorted(filter(None, found), key=lambda solution: solution[1])

    def _every(self) -> Iterator[tuple[np.ndarray, float]]:
        if self.optimum and self.optimum.points is not None:
            yield self.optimum.points[0], self.optimum.value
        for used, values, objective in self._solutions.values():
            yield np.bincount(used, values, len(self.problem.cost)).astype(float), objective

    def _add(self, point: np.ndarray, objective: float) -> None:
        used = np.flatnonzero(point)
        key = hash((used.tobytes(), point[used].tobytes()))
        self._solutions.pop(key, None)
        self._solutions[key] = (used, point[used], objective)
        best = self.optimum
        if best is None or best.points is None or self._is_clearly_better(objective, best.value):
            bound = best.least if best else None
            self.optimum = Optimum(objective, "best-found", point[None], np.array([objective]))
            self._learn_bound(bound)

    def _learn_bound(self, bound: float | None) -> None:
        """One that a solution beats is not believed."""
        if bound is None:
            return
        best = self.optimum or Optimum(math.nan, "best-found")
        if best.basis == "proved" or self._is_clearly_better(best.value, bound):
            return
        if self._is_same(best.value, bound):
            self.optimum = Optimum(best.value, "proved", best.points, best.objectives)
        elif best.bound is None or self.problem.sign * (bound - best.bound) > 0:
            self.optimum = Optimum(best.value, "best-found", best.points, best.objectives, bound=bound)

    def _is_clearly_better(self, objective: float, other: float) -> bool:
        return self.problem.sign * (other - objective) > 0 and not self._is_same(objective, other)

    def _is_same(self, first: float, second: float) -> bool:
        """But for a solver's noise, as the engine judges it."""
        low, high = sorted(map(self._scale.cost, (first, second)))
        return not math.isnan(first) and not clearly_less(low + 4e-16 * abs(first / self._scale.factor), high)

    @cached_property
    def _scale(self) -> Scale:
        return scaled(self.problem, np.ones(len(self.problem.cost)))[1]


def placed(variant: Variant, model: Prepared, point: np.ndarray, objective: float) -> Solution | None:
    """A solution of the model as it was read, as one of a variant that is ready to be searched; None if it is none."""
    problem = model.problem
    whole = measured(model.original, np.append(variant.extended(point), np.zeros(problem.measures))) / model.unit
    snapped = problem.snap(whole)
    if not np.allclose(snapped, whole, rtol=1e-9, atol=1e-7) or not problem.satisfies(snapped):
        return None
    return snapped, model.scale.cost(objective) if problem.native else problem.objective(snapped)
