"""Finding certificates that bound DBin: from the LP relaxation, then from the MIP."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.diversity.certificate import Certificate
from diversitree.diversity.pool import Pool
from diversitree.methods.store import Store
from diversitree.methods.toolkit import Toolkit
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.solvers.relaxation import Relaxation
from diversitree.solvers.submip import SubMip
from diversitree.support.clock import Clock

LP_ROUNDS = 60
MIP_ROUNDS = 12
HULL_STEPS = 300
ROUND_TICKS = 6_000
CLOSE = 0.002
"""The LP's rounds end when its own points come this near to its bound."""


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
    if not pool.space.bounded.all():
        return []
    prices = _prices(known := _scaled(pool), pool.space, n)
    return [Certificate(0 * prices, 0.0), Certificate(prices, float((known @ prices).max()))]


def certify_by_lp(region: Region, pool: Pool, lp: Relaxation, n: int, clock: Clock) -> list[Certificate]:
    """The best certificate from the LP relaxation with its cost held to the window."""
    space, unit = region.space, region.space.share.max() / n
    found, vertices = [Certificate(np.zeros(len(space.share)), 0.0)], _scaled(pool)
    for _ in range(LP_ROUNDS):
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


def certify(kit: Toolkit, store: Store, n: int) -> list[Certificate]:
    """Certificates aimed at sets of `n`. Solutions met on the way join the pool."""
    kit.solve_root()
    region, clock = kit.region, kit.clock
    space, pool, unit = region.space, store.pool, region.space.share.max() / n
    if not space.bounded.all():
        return []
    with clock.share(0.6):
        found = certify_by_lp(region, pool, kit.lp, n, clock)
    for _ in range(MIP_ROUNDS):
        if clock.over():
            break
        prices, size = _prices(known := _scaled(pool), space, n), len(pool)
        start = pool.point(int(np.argmax(known @ prices)))
        question = SubMip(
            gain=region.widened(prices / space.span / unit),
            lower=np.minimum(region.lower, start),
            upper=np.maximum(region.upper, start),
            limit=region.window.limit + region.window.tolerance,
            start=start,
            ticks=ROUND_TICKS,
            thorough=True,
        )
        with clock.share(0.6):
            solved = kit.solver.solve(question)
        for solution in solved.solutions:
            store.offer(*solution)
        if not math.isfinite(solved.bound):
            break  # No bound yet; or "infeasible" though the pool is not empty, which is numerical trouble.
        found.append(_certificate(prices, solved.bound, _scaled(pool), space, unit))
        if len(pool) == size:
            break
    return found
