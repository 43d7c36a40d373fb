"""What the search's measure of a set does not see: twins, money that is spent for nothing, and lost members."""

from __future__ import annotations

import math
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import dbin
from diversitree.diversity.selection import apartness
from diversitree.diversity.subset import parted
from diversitree.options import Options
from diversitree.search.proofs.ranges import settle
from diversitree.search.schedule.plan import Plan
from diversitree.search.state.board import Board
from diversitree.search.values import Found, Prepared, Solution
from diversitree.solvers.mip import mip_solver
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.submip import SubMip
from diversitree.solvers.ticks import setup_ticks
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread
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


def refilled(
    model: Prepared, options: Options, found: Found, checked: dict[int, Solution], clock: Clock, *, moved: bool
) -> Found:
    """With other solutions in place of the members that are not among the `checked`, or are now outside the gap.

    If the window has `moved`, so that the pool has lost some too, a search that no limit had ended goes on.
    """
    board = Board(model, found.optimum, options, found.choice, clock, found.space)
    staying = board.take(checked[row] for row in found.chosen if row in checked)
    board.take(checked.values())
    board.take(found.solutions(row for row in range(len(found.costs)) if row not in found.chosen))
    board.selection.choose(staying)
    # Without the members that failed, the pool is no longer known to hold all there are.
    again = board.found(Status.LIMIT if found.status is Status.EXHAUSTED else found.status)
    if model.problem.pure_lp:
        return replace(again, extents=found.extents, timed_out=found.timed_out)
    if moved and found.status in (Status.COMPLETE, Status.EXHAUSTED):
        with one_thread(), closing(Plan(board, clock, math.inf, 0)) as plan:
            with suppress(Abandoned):
                while not plan.done and not clock.over():
                    plan.step(briefly=False)
                    board.follow_incumbent()
                    plan.follow_window()
            again = plan.found()
    extents = found.extents
    if extents and moved and again.costs:
        extents = settle(model, options, again, clock)
    return replace(again, extents=extents, timed_out=again.timed_out or found.timed_out)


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
