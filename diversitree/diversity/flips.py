"""Moving a solution away from the pool without an LP: flip binaries while every row and the gap hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from diversitree.model.problem import Problem
from diversitree.model.space import Space
from diversitree.model.window import Window

PASSES = 3
MOST_TRIES = 20_000
"""In one pass, which then stays well under a second."""


class Flipper:
    """Greedy single flips of the binary decisions, the most distance per unit of cost first."""

    def __init__(self, problem: Problem, space: Space, window: Window) -> None:
        self._problem, self._window = problem, window
        matrix = problem.matrix[:, space.columns].tocsc()
        in_equation = abs(matrix).T @ (problem.lhs == problem.rhs) > 0
        self._places = np.flatnonzero(space.binary & (space.upper > space.lower) & ~in_equation & problem.linear)
        self._columns = space.columns[self._places]
        matrix = matrix[:, self._places]
        self._rows, self._data, self._starts = matrix.indices, matrix.data, matrix.indptr.tolist()
        self._owner = np.repeat(np.arange(len(self._places)), np.diff(matrix.indptr))
        self._cost = problem.cost[self._columns]

    def __bool__(self) -> bool:
        """Whether any variable of this model could ever be flipped alone."""
        return len(self._places) > 0

    def stretch(self, point: np.ndarray, pull: np.ndarray, limit: float = np.inf) -> np.ndarray | None:
        """A copy of `point` that lies farther along `pull` and costs no more than `limit`, or None if no flip gains."""
        problem, window = self._problem, self._window
        activity = problem.matrix @ point
        up, down = problem.rhs - activity + 1e-9, problem.lhs - activity - 1e-9
        budget = min(window.limit, limit) - problem.objective(point)
        direction = 1 - 2 * point[self._columns]
        gain, cost = pull[self._places] * direction, self._cost * direction
        change = self._data * direction[self._owner]
        waiting = gain > 0
        for _ in range(PASSES):
            blocked = self._owner[(change > up[self._rows]) | (change < down[self._rows])]
            ready = waiting & (cost <= budget)
            ready[blocked] = False
            order = np.flatnonzero(ready)
            if not len(order):
                break
            for j in order[np.argsort(cost[order] / gain[order], kind="stable")][:MOST_TRIES].tolist():
                if cost[j] > budget:
                    break
                entries = slice(self._starts[j], self._starts[j + 1])
                rows, step = self._rows[entries], change[entries]
                if ((step <= up[rows]) & (step >= down[rows])).all():
                    up[rows] -= step
                    down[rows] -= step
                    budget -= cost[j]
                    waiting[j] = False
        flipped = self._columns[(gain > 0) & ~waiting]
        if not len(flipped):
            return None
        moved = point.copy()
        moved[flipped] = 1 - moved[flipped]
        return moved

    def unrestricted(self, point: np.ndarray, free: np.ndarray) -> bool:
        """Whether the `free` decisions can take any values, the rest of `point` held: no row can object."""
        free_here = free[self._places]
        if free_here.sum() < free.sum():
            return False
        problem, window = self._problem, self._window
        direction = (1 - 2 * point[self._columns]) * free_here
        if np.maximum(self._cost * direction, 0).sum() > window.limit - problem.objective(point):
            return False
        change = self._data * direction[self._owner]
        activity = problem.matrix @ point
        highest = activity + np.bincount(self._rows, np.maximum(change, 0), len(activity))
        lowest = activity + np.bincount(self._rows, np.minimum(change, 0), len(activity))
        return bool((highest <= problem.rhs + 1e-9).all() and (lowest >= problem.lhs - 1e-9).all())


def assignments(width: int, room: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """All 0-1 vectors if there is room for them; else `room` random ones, each followed by its opposite."""
    if 2**width <= room:
        for number in range(2**width):
            yield (number >> np.arange(width)) & 1
        return
    for _ in range((room + 1) // 2):
        bits = rng.integers(0, 2, width)
        yield bits
        yield 1 - bits
