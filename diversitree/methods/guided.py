"""LP-guided steps: tilt the LP towards distance, then make its solution whole. They move thousands of variables."""

from __future__ import annotations

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.toolkit import Toolkit
from diversitree.solvers.relaxation import LpSolution
from diversitree.solvers.submip import SubMip

WHOLE = 1e-6
NOISE = 0.05
FIRST_USE = 0.7
STEPS = 3.0
"""Rounding may take as long as this many steps of other methods."""
OVERRUN = 4.0
"""Cost beyond the limit is charged at this many times the price."""


class Guided:
    """Solves the LP for distance, with its cost held to a steered share of the gap above the root's, and rounds that.

    `rounding` is `rens`, a sub-MIP over the integers that the LP leaves fractional, or `rins`, over those on which the
    LP and the start disagree.
    """

    priced = True

    def __init__(self, kit: Toolkit, root: LpSolution, rounding: str, *, poor: bool) -> None:
        region, settings = kit.region, kit.settings
        self._kit, self._lp, self._root, self._rounding, self._settings = kit, kit.lp, root, rounding, settings
        self._root_used = False
        width = max(region.window.width, 1e-9)
        apart = 0.0 if poor else max(region.window.optimum - root.value, 0)
        self.promise = max(1.5 * (width / (width + apart)) ** 2, 0.01)
        """An LP that is far from the optimum is a bad guide. How far it is from a `poor` incumbent says nothing."""
        self._use = FIRST_USE
        self._root_ticks = root.ticks
        self._last_ticks = root.ticks * (2 if rounding == "rens" else 3)

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        region, before = self._kit.region, self._lp.ticks
        tilted, price = self._root, request.price
        if not request.gain.any():
            # Only cost is wanted. After the root itself, noise leads to other vertices near it.
            noise = 1 + NOISE * self._kit.rng.uniform(-1, 1, len(request.gain)) * region.problem.integer
            near = self._lp.solve(region.problem.cost * noise, region.lower, region.upper) if self._root_used else None
            tilted, self._root_used = near or tilted, True
        else:
            budget = self._root.value + self._use * region.window.width
            found = self._lp.solve(-request.gain, region.lower, region.upper, budget + region.window.tolerance)
            if found is None:
                return self._outcome([], self._lp.ticks - before)
            tilted, price = found, max(found.price, 1e-3 * request.price)
        solutions, ticks = self._solve_rest(request, tilted.point, price)
        if request.gain.any():
            self._steer(region.window.use(solutions[0][1]) if solutions else None)
        return self._outcome(solutions, ticks + self._lp.ticks - before)

    def _outcome(self, solutions: list[tuple[np.ndarray, float]], ticks: float) -> Outcome:
        self._last_ticks = ticks
        return Outcome(solutions, ticks, own_price=True)

    def _steer(self, use: float | None) -> None:
        """Aim the next solution at just inside the limit."""
        if use is None:
            self._use *= 0.8
        else:
            self._use += 0.5 * float(np.clip(0.97 - use, -0.5 * self._use, 0.5))
        self._use = float(np.clip(self._use, 0.02, 3))

    def _solve_rest(
        self, request: Request, guide: np.ndarray, price: float
    ) -> tuple[list[tuple[np.ndarray, float]], float]:
        region, nearest = self._kit.region, np.rint(guide)
        integer, whole = region.problem.integer, np.abs(guide - nearest) < WHOLE
        lower = np.where(integer, np.where(whole, nearest, np.floor(guide)), region.lower)
        upper = np.where(integer, np.where(whole, nearest, np.ceil(guide)), region.upper)
        if self._rounding == "rins":
            lower, upper = np.minimum(lower, request.start), np.maximum(upper, request.start)
        question = SubMip(
            gain=request.gain,
            price=price,
            lower=lower,
            upper=upper,
            limit=np.inf if region.has_continuous_cost else request.limit,
            overrun=OVERRUN * price,
            rows=request.rows,
            start=request.start if self._rounding == "rins" else None,
            ticks=STEPS * self._settings.step_ticks + self._root_ticks,
            tolerance=max(request.tolerance, 0.01 * price * region.window.width),
        )
        solved = self._kit.solver.solve(question)
        return solved.solutions, solved.ticks
