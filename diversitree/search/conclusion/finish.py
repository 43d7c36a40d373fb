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
from diversitree.diversity.subset import parted, within_shares
from diversitree.engine.values import Found, Prepared, Solution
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
    started = [np.array([point for point, _ in own.solutions]) for own in model.starts if own.size > 1]
    started = [points for points in started if len(points) > 1]
    least = max(
        [(1 - TWINS_PRICE) * found.dbin, *(dbin(space.scale(own[:, space.columns]), space.share) for own in started)]
    )
    rows = np.flatnonzero((costs <= costs[chosen].max()) | (found.optimum.basis != "best-found"))
    places = np.searchsorted(rows, chosen).tolist()
    keep = np.searchsorted(rows, _kept(model, options, found)).tolist()
    usage = model.demands.shares.among(found.points[rows]) if model.demands.shares else None
    better = parted(Distances(found.points[rows], space), places, least, options.min_distance, keep, usage)
    return replace(found, chosen=tuple(rows[better].tolist()))


def with_shares_kept(model: Prepared, options: Options, found: Found) -> Found:
    """The search holds the shares to a full set. One that has stayed short must keep them at its own size."""
    shares = model.demands.shares
    if shares is None or options.best or shares.hold(list(map(found.point, found.chosen)), len(found.chosen)):
        return found
    distances = Distances(found.points, found.space)
    keep = _kept(model, options, found)
    rows = within_shares(distances, options.count, options.min_distance, keep, shares.among(found.points))
    return replace(found, chosen=tuple(rows))


def pinned_members(model: Prepared, found: Found) -> dict[int, Solution]:
    """By row, the pinned solution that a member stands for."""
    space = found.space
    key_of = model.symmetry.key if model.symmetry else space.key
    pinned = {key_of(solution[0][space.columns]): solution for solution in reversed(model.demands.pinned)}
    keys = {row: key_of(found.point(row)[space.columns]) for row in found.chosen} if pinned else {}
    return {row: pinned[key] for row, key in keys.items() if key in pinned}


def _kept(model: Prepared, options: Options, found: Found) -> list[int]:
    best = [min(found.chosen, key=found.costs.__getitem__)] if options.keep_best and found.chosen else []
    return list(dict.fromkeys([*pinned_members(model, found), *best]))


def cheapest(model: Prepared, options: Options, found: Found, rows: list[int], clock: Clock) -> dict[int, np.ndarray]:
    """These solutions, each after a bounded search for a cheaper one that is equal in what counts."""
    problem, points = model.problem, {row: found.point(row) for row in rows}
    if found.cheapest or not model.has_spare_integers:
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
