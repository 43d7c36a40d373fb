"""For a pure LP: its own solution for the request, from the basis of the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.methods.base import Method, Outcome, Request
from diversitree.methods.toolkit import Toolkit

NOISE = 0.5


class Vertex:
    """A request with rows of its own goes to `otherwise`, which builds a model for it.

    The vertices may be too few for a set, or have too many values in common. So a blend of solutions comes with each.
    """

    priced, promise = False, 1.0

    def __init__(self, kit: Toolkit, otherwise: Method) -> None:
        self._kit, self._lp, self._otherwise, self._rng = kit, kit.lp, otherwise, kit.rng

    def expected_ticks(self) -> float:
        """See `Method`."""
        return 0.0

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        outcome = self._otherwise.step(request) if request.rows else self._solve(request)
        points = np.array([*(point for point, _ in outcome.solutions[:1]), request.start, *request.donors(4)])
        blend = self._rng.dirichlet(1 / np.arange(1, len(points) + 1) ** 2) @ points
        return replace(outcome, solutions=[*outcome.solutions, (blend, self._kit.region.problem.objective(blend))])

    def _solve(self, request: Request) -> Outcome:
        """Noise on the gain leads away from a vertex that is only the best for its place."""
        problem, before = self._kit.region.problem, self._lp.ticks
        space = self._kit.region.space
        noise = self._rng.normal(0, NOISE * self._rng.random(), len(space.span)) * space.share / space.share.max()
        gain = request.gain + self._kit.region.widened(noise / space.span * space.bounded)
        found = self._lp.solve(1e-3 * request.price * problem.cost - gain, limit=request.limit)
        solutions = [(found.point, problem.objective(found.point))] if found else []
        return Outcome(solutions, self._lp.ticks - before)
