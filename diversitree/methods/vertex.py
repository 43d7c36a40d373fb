"""For a pure LP: its own solution for the request, from the basis of the last."""

from __future__ import annotations

from diversitree.methods.base import Method, Outcome, Request
from diversitree.model.region import Region
from diversitree.solvers.relaxation import Relaxation


class Vertex:
    """A request with rows of its own goes to `otherwise`, which builds a model for it."""

    priced, promise = False, 1.0

    def __init__(self, region: Region, lp: Relaxation, otherwise: Method) -> None:
        self._region, self._lp, self._otherwise = region, lp, otherwise

    def expected_ticks(self) -> float:
        """See `Method`."""
        return 0.0

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        if request.rows:
            return self._otherwise.step(request)
        problem, before = self._region.problem, self._lp.ticks
        found = self._lp.solve(1e-3 * request.price * problem.cost - request.gain, limit=request.limit)
        solutions = [(found.point, problem.objective(found.point))] if found else []
        return Outcome(solutions, self._lp.ticks - before)
