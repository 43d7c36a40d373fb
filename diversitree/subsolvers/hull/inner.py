"""The solutions met so far. Any blend of them is feasible, and costs no more than the blend of their costs."""

from __future__ import annotations

import numpy as np

from diversitree.model.problem import Problem
from diversitree.model.window import Window

MOST_VALUES = 1.5e8
INSIDE = 1 - 1e-9


class Inner:
    """A blend is given by a weight for each solution. The first is the optimum, and others may lie outside the gap."""

    def __init__(self, problem: Problem, window: Window, columns: np.ndarray, best: np.ndarray) -> None:
        self._problem, self._window, self._columns = problem, window, columns
        self._points = [best]
        self.values = best[None, columns]
        """Of the `columns`, a row for each solution."""
        self.uses = np.array([min(window.use(problem.objective(best)), INSIDE)])
        """The share of the gap that each takes."""

    @property
    def full(self) -> bool:
        """Whether more solutions would take too much memory."""
        return len(self._points) * len(self._points[0]) > MOST_VALUES

    def add(self, point: np.ndarray) -> float | None:
        """Take in a solver's point if it is feasible, and give its use of the gap."""
        point, window = self._problem.snap(point), self._window
        cost = self._problem.objective(point)
        if not self._problem.satisfies(point) or not (window.width or window.holds(cost)):
            return None
        use, values = window.use(cost), point[self._columns]
        if not ((self.values == values).all(axis=1) & (self.uses <= use + 1e-9)).any():
            self._points.append(point)
            self.values, self.uses = np.vstack((self.values, values)), np.append(self.uses, use)
        return use

    def farthest(self, heights: np.ndarray) -> np.ndarray:
        """The blend within the gap with the most of these, which needs one solution inside it and one outside."""
        uses, weights = self.uses, np.zeros(len(self.uses))
        inside = np.flatnonzero(uses <= INSIDE)
        top = inside[np.argmax(heights[inside])]
        if not len(outside := np.flatnonzero((uses > INSIDE) & (heights > heights[top]))):
            weights[top] = 1
            return weights
        shares = (INSIDE - uses[inside, None]) / (uses[outside] - uses[inside, None])
        reached = heights[inside, None] + shares * (heights[outside] - heights[inside, None])
        near, far = np.unravel_index(np.argmax(reached), reached.shape)
        weights[inside[near]], weights[outside[far]] = 1 - shares[near, far], shares[near, far]
        return weights

    def within(self, weights: np.ndarray) -> np.ndarray:
        """The blend, drawn towards the optimum as far as the gap demands."""
        weights = np.maximum(weights, 0) / np.maximum(weights, 0).sum()
        use = float(weights @ self.uses)
        share = (INSIDE - self.uses[0]) / (use - self.uses[0]) if use > INSIDE else 1.0
        return share * weights + (1 - share) * (np.arange(len(weights)) == 0)

    def point(self, weights: np.ndarray) -> np.ndarray:
        """A blend over all variables."""
        return np.asarray(sum(weights[own] * self._points[own] for own in np.flatnonzero(weights)))
