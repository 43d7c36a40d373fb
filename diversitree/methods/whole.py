"""Steps that solve the whole model, for those whose LP is weak and whose MIP is not too hard."""

from __future__ import annotations

import math

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.toolkit import Toolkit
from diversitree.solvers.submip import SubMip
from diversitree.solvers.ticks import setup_ticks, size

STEPS, GROWTH = 4.0, 1.4
SLACK = 0.05
"""A solve ends within this share of what the whole gap is worth."""


class Whole:
    """If `priced`, distance is a reward beside the cost, and no row limits that. If not, a row does."""

    def __init__(self, kit: Toolkit, *, priced: bool, easy: bool = False, proof_ticks: float = 0.0) -> None:
        """An `easy` model was solved in little time. A first step is taken to be at least as long as its proof."""
        region, settings = kit.region, kit.settings
        ticks = setup_ticks(kit.problem.matrix) + kit.ticks
        self.priced = priced
        self._large = size(region.problem.matrix) > settings.large_size
        # A row on continuous costs makes the MIP much harder than the proof was.
        if self._large and easy and priced == region.has_continuous_cost:
            self.promise = 1.0 if priced else 2.0
        else:
            self.promise = 0.6 if priced else 0.1
        self._kit = kit
        self._last_ticks = STEPS * settings.step_ticks + 3 * ticks
        self._factor = 1.0
        """On the request's price. The whole model answers a price in leaps, so it needs a search of its own."""
        self._allowed = (8 if self._large else 2) * self._last_ticks
        self._last_ticks = max(self._last_ticks, proof_ticks)

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        region, price = self._kit.region, request.price * self._factor
        solved = self._kit.solver.solve(
            SubMip(
                gain=request.gain,
                price=price,
                lower=np.minimum(region.lower, request.start),
                upper=np.maximum(region.upper, request.start),
                limit=math.inf if self.priced else request.limit,
                rows=request.rows,
                start=request.start,
                ticks=self._allowed,
                tolerance=max(request.tolerance, SLACK * request.price * region.window.width),
                thorough=self._large,
            )
        )
        if not solved.finished:
            self._allowed *= GROWTH
        if self.priced and solved.solutions:
            use = region.window.use(solved.solutions[0][1])
            stayed = solved.solutions[0][1] <= request.cost + region.window.tolerance
            self._factor *= min(use, 4) ** 0.3 if use > 1 and not stayed else 0.7 if stayed or use < 0.7 else 1.0
            self._factor = min(max(self._factor, 0.05), 20)
        self._last_ticks = solved.ticks
        return Outcome(solved.solutions, solved.ticks, own_price=True)
