"""The one gate through which solutions enter the pool."""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property

import numpy as np

from diversitree.backends.highs.relaxation import Completer
from diversitree.diversity.flips import Flipper
from diversitree.diversity.pool import Pool
from diversitree.diversity.symmetry import Symmetry
from diversitree.model.lean import Lean
from diversitree.model.region import Region

STRAYS = 20


class Store:
    """Takes what is within the window. `offer` checks a point first, and `add` takes one that has been checked."""

    def __init__(self, region: Region, symmetry: Symmetry | None, rng: np.random.Generator, *, given: bool) -> None:
        """If the optimum was `given`, a solution that clearly beats it is an error."""
        self.region = region
        self.pool = Pool(region.space, len(region.lower), symmetry)
        self.capacity: float = math.inf
        """A tree pauses once the pool has this many."""
        self.strays: deque[np.ndarray] = deque(maxlen=STRAYS)
        """The latest solutions from outside the window."""
        self._completer = Completer(region.problem, region.space.columns)
        self.checked = self._completer.checked
        self._rng = rng
        self._given = given

    @cached_property
    def flipper(self) -> Flipper:
        """For this window."""
        return Flipper(self.region.problem, self.region.space, self.region.window)

    def full(self) -> bool:
        """Whether the pool has as many as are wanted."""
        return len(self.pool) >= self.capacity

    def add(self, point: np.ndarray, cost: float) -> int | None:
        """Store a checked solution and give its row; None if it is outside the window."""
        window = self.region.window
        if not window.holds(cost):
            self.strays.append(point)
            return None
        if self._given:
            window.check_given(cost)
        return self.pool.add(point, cost)

    def leaned(self, solution: tuple[np.ndarray, float], lean: Lean) -> tuple[np.ndarray, float] | None:
        """With its needless binaries switched off; None if that takes it over a limit on changes."""
        problem = self.region.problem
        point = self._with_best_amounts(solution[0])
        while not lean.admits(point):
            point = lean.trimmed(point)
            if not problem.satisfies(point):
                return None
            point = self._with_best_amounts(point)
        return solution if point is solution[0] else (point, problem.objective(point))

    def _with_best_amounts(self, point: np.ndarray) -> np.ndarray:
        """A wasteful amount can make a useful binary look needless, and a needless one useful."""
        completed = self._completer.complete(point)
        return point if completed is None else min(point, completed, key=self.region.problem.objective)

    def offer(self, point: np.ndarray, cost: float | None = None) -> bool:
        """Add a solution if it is feasible and within the window, and say whether it is."""
        solution = self.checked(point, cost)
        if solution is not None:
            self.add(*solution)
        return solution is not None and self.region.window.holds(solution[1])

    def offer_stretched(self, point: np.ndarray, cost: float, pull: np.ndarray) -> bool:
        """Offer `point` after flipping it as far along `pull` as it goes."""
        if self.flipper:
            noisy = pull * (1 + 0.1 * self._rng.random(len(pull)))
            moved = self.flipper.stretch(self.region.problem.snap(point), noisy)
            if moved is not None and self.pool.find(moved) is None and self.offer(moved):
                return True
        return self.offer(point, cost)
