"""What the phases of one search share, and the one gate through which solutions enter the pool."""

from __future__ import annotations

import numpy as np

from diversitree.diversity.pool import Pool
from diversitree.diversity.subset import choose_subset
from diversitree.errors import OptionError
from diversitree.methods.flips import Flipper
from diversitree.model.problem import Problem
from diversitree.model.space import choose_space
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.solvers.relaxation import Completer, with_ranges
from diversitree.support.clock import Clock

OPTIMUM_SLACK = 1e-4
"""A given optimum may be off by the relative gap at which other solvers stop."""


def near_optimum(objective: float, given: float) -> bool:
    """Whether a solution bears out an optimum that the user gave."""
    return abs(objective - given) <= OPTIMUM_SLACK * abs(objective) + 1e-6


class Job:
    """One model, one window of objective values, one pool."""

    def __init__(self, problem: Problem, options: Options, optimum: Optimum, clock: Clock) -> None:
        self.problem = problem
        self.options = options
        self.optimum = optimum
        self.clock = clock
        self.window = Window.around(optimum.value, options.gap, options.abs_gap, problem.sign)
        self.space = with_ranges(choose_space(problem, options), problem, self.window, clock)
        self.pool = Pool(self.space, len(problem.names), problem.sign)
        self.capacity: float = options.pool
        self.phase = "search"
        self.rng = np.random.default_rng(options.seed)
        self.flipper = Flipper(problem, self.space, self.window)
        self.completer = Completer(problem, self.space.columns)
        self.lower = problem.lower.copy()
        self.upper = problem.upper.copy()
        """Bounds that no near-optimal solution needs to leave, as the tree's root found them."""

    def report(self) -> None:
        """Pass progress on."""
        self.clock.report(self.phase, len(self.pool))

    def full(self) -> bool:
        """Whether the pool takes no more."""
        return len(self.pool) >= self.capacity

    def offer(self, point: np.ndarray, objective: float | None = None) -> bool:
        """Add a solution if it is feasible and within the gap, and say whether it is.

        `objective` is needed, and believed, only if the model is not linear.
        """
        problem = self.problem
        point = problem.snap(point)
        if not problem.satisfies(point):
            repaired = self.completer.complete(point)
            if repaired is None:
                return False
            point = repaired
        if problem.linear or objective is None:
            objective = problem.objective(point)
        if not self.window.holds(objective):
            return False
        beats_optimum = problem.sign * (objective - self.optimum.value) < 0
        if beats_optimum and self.optimum.basis == "given" and not near_optimum(objective, self.optimum.value):
            raise OptionError(f"--optimum {self.optimum.value:.12g} is wrong: a solution reaches {objective:.12g}")
        if not self.full():
            self.pool.add(point, objective)
        return True

    def offer_stretched(self, point: np.ndarray, objective: float | None = None) -> bool:
        """Offer `point` after flipping it as far from the pool as it goes."""
        if self.flipper:
            pull = self.space.pull(self.pool.mean())
            moved = self.flipper.stretch(self.problem.snap(point), pull * (1 + 0.1 * self.rng.random(len(pull))))
            if moved is not None and self.space.key(moved[self.space.columns]) not in self.pool and self.offer(moved):
                return True
        return self.offer(point, objective)

    def choose(self, start: list[int] | None = None) -> list[int]:
        """The rows of the pool that make the most diverse set."""
        options = self.options
        return choose_subset(
            self.pool.points(),
            self.space,
            options.count,
            min_distance=options.min_distance,
            keep=self.pool.best() if options.keep_best and len(self.pool) else None,
            start=start or (),
            hurry=self.clock.overdue,
        )

    def scaled(self, rows: list[int]) -> np.ndarray:
        """The scaled decisions of these rows of the pool."""
        values = [self.pool.point(row)[self.space.columns] for row in rows]
        return self.space.scale(np.array(values).reshape(len(rows), len(self.space.columns)))
