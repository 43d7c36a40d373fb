"""What the search's measure of a set does not see: twins, and money that is spent for nothing."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.backends.mip import mip_solver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.submip import SubMip
from diversitree.backends.ticks import setup_ticks
from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import dbin
from diversitree.diversity.selection import apartness
from diversitree.diversity.subset import parted
from diversitree.engine.values import Found, Prepared
from diversitree.options import Options
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned

TWINS_PRICE = 0.01
"""The share of DBin that may go to keeping twins apart."""
TICKS = 300.0


def without_twins(model: Prepared, options: Options, found: Found, clock: Clock) -> Found:
    """The set gets no less diverse than a start, and no dearer while the optimum may yet move."""
    space, costs, chosen = found.space, np.array(found.costs), list(found.chosen)
    if options.spread != "auto" or apartness(options, space) or model.symmetry or len(chosen) < 3 or clock.overdue():
        return found
    started = [np.array([point for point, _ in own.solutions]) for own in model.starts if len(own.solutions) > 1]
    least = max(
        [(1 - TWINS_PRICE) * found.dbin, *(dbin(space.scale(own[:, space.columns]), space.share) for own in started)]
    )
    rows = np.flatnonzero((costs <= costs[chosen].max()) | (found.optimum.basis != "best-found"))
    places = np.searchsorted(rows, chosen).tolist()
    keep = places[int(np.argmin(costs[chosen]))] if options.keep_best else None
    better = parted(Distances(found.points[rows], space), places, least, options.min_distance, keep)
    return replace(found, chosen=tuple(rows[better].tolist()))


def has_spare_integers(model: Prepared) -> bool:
    """Whether some integers are free, and do not count."""
    problem = model.problem
    spare = problem.integer & (problem.lower < problem.upper)
    return problem.native is None and bool(np.delete(spare, model.space.columns).any())


def cheapest(model: Prepared, options: Options, found: Found, rows: list[int], clock: Clock) -> dict[int, np.ndarray]:
    """These solutions, each after a bounded search for a cheaper one that is equal in what counts."""
    problem, points = model.problem, {row: found.point(row) for row in rows}
    if found.cheapest or not has_spare_integers(model):
        return points
    counts, ticks = np.isin(np.arange(len(problem.cost)), found.space.columns), TICKS + 3 * setup_ticks(problem.matrix)
    own, least = Clock(clock.until_limit()), model.scale.cost(found.optimum.value)
    solver = mip_solver(problem, own, ScipOptions.of(options), found.choice.settings.highs_size)
    with closing(solver), suppress(Abandoned):
        for number, (row, point) in enumerate(points.items()):
            if found.costs[row] > least and not own.over() and not clock.interrupted:
                lower, upper = np.where(counts, point, problem.lower), np.where(counts, point, problem.upper)
                with own.share(min(2 / (len(points) - number), 1)):
                    solved = solver.solve(
                        SubMip(gain=0 * point, price=1.0, lower=lower, upper=upper, start=point, ticks=ticks)
                    )
                others = (problem.snap(other) for other, _ in solved.solutions)
                points[row] = min([point, *filter(problem.satisfies, others)], key=problem.objective)
    return points
