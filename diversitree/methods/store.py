"""The one gate through which solutions enter the pool."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from diversitree.diversity.pool import Pool
from diversitree.diversity.symmetry import Symmetry
from diversitree.errors import OptionError
from diversitree.methods.flips import Flipper
from diversitree.model.region import Region
from diversitree.solvers.relaxation import Completer

STRAYS = 20


class Store:
    """Takes what is feasible and within the window, and remembers the best."""

    def __init__(
        self, region: Region, symmetry: Symmetry | None, rng: np.random.Generator, *, given: bool, strict: bool
    ) -> None:
        """If the optimum was `given`, a solution that clearly beats it is an error.

        A `strict` store drops what comes when it is full. Another only tells the tree to pause.
        """
        self.region = region
        self.pool = Pool(region.space, len(region.lower), symmetry)
        self.capacity: float = math.inf
        self.best: tuple[np.ndarray, float] | None = None
        """The cheapest solution met, even if it is outside the window."""
        self.strays: deque[np.ndarray] = deque(maxlen=STRAYS)
        """The latest solutions from outside the window."""
        self.flipper = Flipper(region.problem, region.space, region.window)
        self.checked = Completer(region.problem, region.space.columns).checked
        self._rng, self._given, self._strict = rng, given, strict

    def full(self) -> bool:
        """Whether the pool has as many as are wanted."""
        return len(self.pool) >= self.capacity

    def add(self, point: np.ndarray, cost: float) -> int | None:
        """Store a checked solution and give its row; None if it is outside the window or the pool is full."""
        window = self.region.window
        if self.best is None or cost < self.best[1]:
            self.best = (point, cost)
        if not window.holds(cost):
            self.strays.append(point)
            return None
        if self._given and cost < window.optimum and not window.borne_out_by(cost):
            given, reached = map(window.scale.objective, (window.optimum, cost))
            raise OptionError(f"--optimum {given:.12g} is wrong: a solution reaches {reached:.12g}")
        return None if self._strict and self.full() else self.pool.add(point, cost)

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
