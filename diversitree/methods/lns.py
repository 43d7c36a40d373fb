"""Large neighbourhood search: fix most of a solution, and solve for the rest."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from diversitree.methods.base import Outcome, Request
from diversitree.methods.toolkit import Toolkit
from diversitree.solvers.submip import SubMip

GROWTH, SHRINK = 1.4, 0.7
LONGER_FROM, LONGEST = 500.0, 2.5
"""Once a neighbourhood has had this many ticks, its steps get longer, up to this factor."""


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
        self._setup, self._last_ticks, self._spent = ticks, ticks, 0.0

    def expected_ticks(self) -> float:
        """See `Method`."""
        return self._last_ticks

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        region, start = self._kit.region, request.start
        free = self._neighbourhood(request, self.size)
        stride = min(max(self._spent / LONGER_FROM, 1) ** 0.5, LONGEST)
        allowed = stride * self._kit.settings.step_ticks + self._setup
        solved = self._kit.solver.solve(
            SubMip(
                gain=request.gain,
                price=request.price,
                lower=np.where(free, np.minimum(region.lower, start), start),
                upper=np.where(free, np.maximum(region.upper, start), start),
                limit=max(request.limit, request.cost),
                rows=request.rows,
                start=start,
                ticks=allowed,
                tolerance=request.tolerance,
            )
        )
        gained = any(
            request.gain @ (point - start) - request.price * (cost - request.cost) > request.tolerance
            for point, cost in solved.solutions[:1]
        )
        if not solved.finished:
            self.size *= SHRINK
        elif not gained or solved.ticks < allowed / 4:
            self.size *= GROWTH
        self.size = float(np.clip(self.size, 1e-3, 1))
        self._last_ticks, self._spent = solved.ticks, self._spent + solved.ticks
        return Outcome(solved.solutions, solved.ticks)
