"""Steps that solve the whole model, for those whose LP is weak and whose MIP is not too hard."""

from __future__ import annotations

import math

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.model.region import Region
from diversitree.settings import Settings
from diversitree.solvers.submip import MipSolver, SubMip
from diversitree.solvers.ticks import size


class Whole:
    """If `priced`, distance is a reward beside the cost, and no row limits that. If not, a row does."""

    def __init__(self, region: Region, solver: MipSolver, ticks: float, settings: Settings, *, priced: bool) -> None:
        """`ticks` is about what setting up and solving the root LP takes."""
        self.priced = priced
        self.promise = 0.6 if size(region.problem.matrix) > settings.large_size else 0.2
        self._region, self._solver, self._settings = region, solver, settings
        self._last_ticks = settings.whole_steps * settings.step_ticks / 2 + 3 * ticks
        self._allowed = 2 * self._last_ticks

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        region = self._region
        slack = self._settings.whole_tolerance * request.price * region.window.width
        solved = self._solver.solve(
            SubMip(
                gain=request.gain,
                price=request.price,
                lower=np.minimum(region.lower, request.start),
                upper=np.maximum(region.upper, request.start),
                limit=math.inf if self.priced else request.limit,
                rows=request.rows,
                start=request.start,
                ticks=self._allowed,
                tolerance=max(request.tolerance, slack),
                thorough=True,
            )
        )
        if not solved.finished:
            self._allowed *= self._settings.growth
        self._last_ticks = solved.ticks
        return Outcome(solved.solutions, solved.ticks)
