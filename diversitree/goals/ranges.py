"""The goal of knowing how far each decision can go within the window."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from diversitree.diversity.extents import WAYS, Extents
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome, Request
from diversitree.subsolvers.ranges import Bounded, Sides


class Ranges(Goal):
    """The pool and the root's reduced costs settle many sides at once. Its own solutions stay out of the pool."""

    name = "ranges"
    phase = "ranges"
    core = "range_one"

    def __init__(self, state: State) -> None:
        """It needs a solution."""
        self.sides = Sides(state, _known_extents(state))
        super().__init__(state)

    def refresh(self) -> None:
        """See `Goal`."""
        region = self.state.region
        columns = region.space.columns
        possible = self.sides.extents.possible
        np.minimum(possible, WAYS * [region.lower[columns], region.upper[columns]], out=possible)

    def claim(self) -> float:
        """See `Goal`."""
        return float(self.sides.open().any())

    def request(self, priced: bool, donors: int) -> Request:
        """A step towards some open sides. It proves nothing, but suits large models."""
        state = self.state
        space = state.region.space
        wanted = self.sides.open() * state.rng.uniform(0.5, 1, self.sides.ticks.shape)
        row = int(state.rng.integers(len(state.pool))) if state.rng.random() < 0.5 else state.pool.best()
        return Request(
            gain=state.region.widened((WAYS * wanted).sum(axis=0) / space.span * space.bounded),
            price=0.1 / max(state.window.width, 1e-3),
            start=state.pool.point(row),
            cost=state.pool.costs[row],
            limit=self.sides.limit,
            tolerance=0.3,
            priced=priced,
        )

    def take(self, task: Any, outcome: Outcome) -> float:
        """The gain is the number of sides settled."""
        sides = self.sides
        before = sides.open().sum()
        for solution in outcome.solutions:
            sides.reach(*solution)
        if isinstance(bounded := outcome.detail, Bounded):
            if bounded.bound == -math.inf:
                sides.rule_out(bounded.sides)
            elif bounded.sides.sum() == 1:
                way, place = np.argwhere(bounded.sides)[0].tolist()
                sides.bound((way, place), bounded.bound)
        return float(before - sides.open().sum())

    def negligible(self) -> float:
        """See `Goal`."""
        return 0.3


def _known_extents(state: State) -> Extents:
    """What the bounds and the pool say, with no solving."""
    problem = state.model.problem
    space = state.region.space
    values = state.pool.points()[:, space.columns]
    reached = np.array([-values.min(axis=0).toarray().ravel(), values.max(axis=0).toarray().ravel()])
    if state.pool_is_complete and space.integer.all() and not state.model.symmetry:
        return Extents(reached, reached.copy())
    return Extents(reached, WAYS * np.array([problem.lower[space.columns], problem.upper[space.columns]]))
