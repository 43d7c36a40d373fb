"""Branching at a node whose LP solution is integral, so that other solutions below it are reached."""

from __future__ import annotations

import math

import numpy as np
from pyscipopt import Model

from diversitree.model.space import Space
from diversitree.subsolvers.tree.decisions import Decisions

LEAST_PRICE = 0.2
CONTINUOUS_STEPS = 4
"""A continuous decision is moved by at least this many steps of its grid, or not at all."""
UNBOUNDED = 1e15


class Splitter:
    """Picks the decision whose change promises the most distance for the least of the gap."""

    def __init__(self, model: Model, space: Space, decisions: Decisions, rng: np.random.Generator) -> None:
        self._model, self._space, self._decisions, self._rng = model, space, decisions, rng
        self._price = np.zeros(len(space.columns))
        """The share of the gap that changing each decision took last time; 1 if it failed."""
        self._last: tuple[int, float, float] | None = None
        self._least = np.where(space.integer, 0.5, CONTINUOUS_STEPS * space.step)

    def forget(self) -> None:
        """The next solution is not the outcome of the last branching."""
        self._last = None

    def choose(
        self, values: np.ndarray, lower: np.ndarray, upper: np.ndarray, pull: np.ndarray
    ) -> tuple[int, float, bool] | None:
        """A decision, where to split it, and whether that gains distance. None if all are fixed."""
        model, space = self._model, self._space
        objective = model.getLPObjVal()
        gap = max(model.getCutoffbound() - model.getLowerboundRoot(), 1e-9)
        if self._last is not None:
            place, value, before = self._last
            self._price[place] = max(objective - before, 0) / gap if abs(values[place] - value) > 1e-6 else 1
        above, below = upper - values, values - lower
        free = (np.maximum(above, below) >= self._least).nonzero()[0]
        if not len(free):
            return None
        above, below, least, pull = above[free], below[free], self._least[free], pull[free]
        room = np.where((below < least) | ((pull > 0) & (above >= least)), above, -below)
        room = np.where(np.abs(room) < UNBOUNDED, room, np.sign(room))
        gain = pull * room
        price = np.maximum(self._price[free], self._decisions.reduced_costs(free) / gap) + LEAST_PRICE
        best = (np.where(gain > 0, gain / price, gain) * self._rng.uniform(1, 1.05, len(free))).argmax()
        place = int(free[best])
        self._last = (place, values[place], objective)
        # Halfway to the end of its range: a wide range is crossed in few steps.
        split = values[place] + room[best] / 2
        if space.integer[place]:
            split = math.floor(split - math.copysign(0.25, room[best])) + 0.5
        return place, split, bool(gain[best] > 0)
