"""Large neighbourhood search: fix most of a solution, and solve for the rest."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.toolkit import Toolkit
from diversitree.solvers.submip import SubMip


class Lns:
    """One kind of neighbourhood. It grows while steps finish without a gain, and shrinks while they do not finish."""

    def __init__(
        self,
        kit: Toolkit,
        neighbourhood: Callable[[Request, float], np.ndarray],
        size: float,
        *,
        priced: bool,
        ticks: float,
    ) -> None:
        """`ticks` is about what the first step will take."""
        self.priced, self.promise = priced, 0.8 if priced else 0.4
        self.size = size
        self._kit, self._neighbourhood = kit, neighbourhood
        self._least = self._allowed = kit.settings.step_ticks + ticks
        self._last_ticks = ticks
        self._owed = 0.0
        """Counts up to the next step that has a row on its cost."""

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        region, start, settings = self._kit.region, request.start, self._kit.settings
        free = self._neighbourhood(request, self.size)
        self._owed += settings.row_share
        unlimited = self.priced and region.has_continuous_cost and self._owed < 1
        self._owed %= 1
        solved = self._kit.solver.solve(
            SubMip(
                gain=request.gain,
                price=request.price,
                lower=np.where(free, np.minimum(region.lower, start), start),
                upper=np.where(free, np.maximum(region.upper, start), start),
                limit=np.inf if unlimited else max(request.limit, request.cost),
                rows=request.rows,
                start=start,
                ticks=self._allowed,
                tolerance=request.tolerance,
            )
        )
        gained = any(
            request.gain @ (point - start) - request.price * (cost - request.cost) > request.tolerance
            for point, cost in solved.solutions[:1]
        )
        if not solved.finished:
            self.size *= settings.shrink
        elif not gained or solved.ticks < self._allowed / 4:
            self.size *= settings.growth
        self.size = float(np.clip(self.size, 1e-3, 1))
        # Steps that gain nothing get longer, so that a long run is not stuck with the neighbourhoods of a short one.
        self._allowed = max(self._allowed * (0.9 if gained else settings.step_growth), self._least)
        self._last_ticks = solved.ticks
        return Outcome(solved.solutions, solved.ticks)
