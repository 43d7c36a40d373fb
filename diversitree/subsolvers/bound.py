"""Finding certificates that bound DBin: from the LP relaxation, then from the MIP."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.backends.highs.relaxation import Relaxation
from diversitree.backends.submip import SubMip
from diversitree.diversity.certificate import Certificate
from diversitree.diversity.pool import Pool
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Task, Workspace
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.subsolvers.opening import OneTry
from diversitree.support.clock import Clock

HULL_STEPS = 300
CLOSE = 0.002
"""The LP's rounds end when its own points come this near to its bound."""


class Bound(OneTry):
    """Its outcome's `detail` is a list of certificates."""

    def suits(self) -> bool:
        """See `OneTry`."""
        return bool(self.state.region.space.bounded.all())

    def one_task(self) -> Task:
        """See `OneTry`."""
        state = self.state
        complete = state.exhausted and bool(state.region.space.integer.all()) and not state.model.symmetry
        return _Certify(state.pool, len(state.selection.rows), complete)


@dataclass(frozen=True)
class _Certify:
    pool: Pool
    n: int
    """The size of the sets that it aims at."""
    complete: bool
    """Whether the pool holds every near-optimal solution."""

    def run(self, workspace: Workspace) -> Outcome:
        if self.complete:
            return Outcome(detail=certify_pool(self.pool, self.n))
        pool = self.pool.copy()
        clock = workspace.clock
        params = workspace.settings.certificates
        with clock.share(0.6):
            found = certify_by_lp(workspace.region, pool, workspace.lp, self.n, clock, params.lp_rounds)
        for _ in range(params.mip_rounds):
            size = len(pool)
            with clock.share(0.6):
                certificate = None if clock.over() else _certify_by_mip(workspace, pool, self.n)
            found += filter(None, [certificate])
            if certificate is None or len(pool) == size:
                break
        new = range(len(self.pool), len(pool))
        return Outcome(solutions=[(pool.point(row), pool.costs[row]) for row in new], detail=found)


def _centre(scaled: csr_array, share: np.ndarray) -> np.ndarray:
    """The point of the rows' convex hull with the greatest `f (1 - f)`, by Frank-Wolfe steps."""
    centre = np.asarray(scaled.mean(axis=0))
    for _ in range(HULL_STEPS):
        slope = share * (1 - 2 * centre)
        row = int(np.argmax(scaled @ slope))
        towards = scaled[row : row + 1].toarray()[0] - centre
        if slope @ towards < 1e-9:
            break
        centre += min(slope @ towards / (2 * share @ towards**2), 1) * towards
    return centre


def _scaled(pool: Pool) -> csr_array:
    values = pool.points()[:, pool.space.columns]
    return values if pool.space.all_binary else csr_array(pool.space.scale(values.toarray()))


def _prices(scaled: csr_array, space: Space, n: int) -> np.ndarray:
    # A column's sum is whole, so slopes steeper than those from 0 to 1 and from n - 1 to n only lose.
    return space.share * (1 - 2 * np.clip(_centre(scaled, space.share), 0.5 / n, 1 - 0.5 / n))


def _certificate(prices: np.ndarray, earned: float, known: csr_array, space: Space, unit: float) -> Certificate:
    """From a solver's bound on `prices / span / unit` times the unscaled decisions, with room for its tolerances."""
    most = (earned + 1e-6 * (1 + abs(earned))) * unit - prices @ (space.origin / space.span)
    return Certificate(prices, max(most, float((known @ prices).max())))


def certify_pool(pool: Pool, n: int) -> list[Certificate]:
    """Certificates aimed at sets of `n`, from a pool that holds every near-optimal solution."""
    prices = _prices(known := _scaled(pool), pool.space, n)
    return [Certificate(0 * prices, 0.0), Certificate(prices, float((known @ prices).max()))]


def certify_by_lp(region: Region, pool: Pool, lp: Relaxation, n: int, clock: Clock, rounds: int) -> list[Certificate]:
    """The best certificate from the LP relaxation with its cost held to the window."""
    space, unit = region.space, region.space.share.max() / n
    found, vertices = [Certificate(np.zeros(len(space.share)), 0.0)], _scaled(pool)
    for _ in range(rounds):
        prices = _prices(vertices, space, n)
        gain = region.widened(prices / space.span / unit)
        solution = None if clock.over() else lp.solve(-gain, region.lower, region.upper, region.solver_limit)
        if solution is None:
            break
        found.append(_certificate(prices, -solution.value, vertices, space, unit))
        reached = Certificate(prices, float((vertices @ prices).max())).bound(space.share, n)
        if found[-1].bound(space.share, n) <= (1 + CLOSE) * reached:
            break
        vertices = vstack((vertices, csr_array(space.scale(solution.point[None, space.columns]))), format="csr")
    return [found[0], min(found, key=lambda certificate: certificate.bound(space.share, n))]


def _certify_by_mip(workspace: Workspace, pool: Pool, n: int) -> Certificate | None:
    """The solutions met on the way join the pool."""
    region = workspace.region
    space = region.space
    unit = space.share.max() / n
    known = _scaled(pool)
    prices = _prices(known, space, n)
    start = pool.point(int(np.argmax(known @ prices)))
    question = SubMip(
        gain=region.widened(prices / space.span / unit),
        lower=np.minimum(region.lower, start),
        upper=np.maximum(region.upper, start),
        limit=region.window.limit + region.window.tolerance,
        start=start,
        ticks=workspace.settings.certificates.round_ticks,
        thorough=True,
    )
    solved = workspace.mip.solve(question)
    for point, cost in workspace.checked(solved.solutions):
        if region.window.holds(cost):
            pool.add(point, cost)
    if not math.isfinite(solved.bound):
        return None  # No bound yet; or "infeasible" though the pool is not empty, which is numerical trouble.
    return _certificate(prices, solved.bound, _scaled(pool), space, unit)
