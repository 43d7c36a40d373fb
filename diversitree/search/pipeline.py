"""The stages from a model to an answer, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from diversitree.answer import Answer
from diversitree.model.problem import Problem
from diversitree.model.units import LOOSE
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.reading.solutions import Given
from diversitree.search.best import search_best
from diversitree.search.conclusion.answer import conclude, nothing_found
from diversitree.search.conclusion.finish import has_spare_integers
from diversitree.search.loop import search
from diversitree.search.proofs.optimum import find_optimum
from diversitree.search.proofs.ranges import settle
from diversitree.search.proofs.unbounded import without_unbounded
from diversitree.search.state.preparing import prepare, within_gap_of
from diversitree.search.state.starts import with_starts
from diversitree.search.values import Prepared
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock

ROUGH = 0.3
"""As a MIP gap, that of a solution which is good enough to bound the variables."""
CHEAPEST_SHARE = 0.03
NEEDS_SHARE = 0.1
RANGES_SHARE = 0.4
"""Of a time limit, this much at least is kept for ranges."""


def ready(model: Prepared, starts: Sequence[Given], options: Options, clock: Clock) -> Prepared:
    """With the user's starts. A big M that the rows alone do not bound is cut down by the cost of a first solution."""
    model = with_starts(model, starts, options, clock)
    for _ in range(0 if options.endless else 2 if options.time_limit else 1):
        if (model.looseness <= 10 * LOOSE).all():
            break
        found = find_optimum(
            model, replace(options, mip_gap=ROUGH, optimum=None), clock, patience=clock.remaining() / 20
        )
        if found and found.points is not None:
            model = within_gap_of(model, (found.points[0], model.problem.objective(found.points[0])), options, clock)
    return without_unbounded(model, options, clock)


def before_concluding(model: Prepared, clock: Clock) -> AbstractContextManager[None]:
    """The block ends early enough for the last check and the output, and for making the members cheapest."""
    seconds = (
        0.15
        + 2e-5 * size(model.problem.matrix)
        + CHEAPEST_SHARE * min(clock.remaining(), 600) * has_spare_integers(model)
        + NEEDS_SHARE * min(clock.remaining(), 600) * bool(model.unbounded)
    )
    return clock.keeping(min(seconds, 0.1 * clock.remaining()))


def run(problem: Problem, options: Options, clock: Clock, starts: Sequence[Given] = ()) -> Answer:
    """All the stages, here."""
    model, choice = prepare(problem, options), choose(problem, options)
    with before_concluding(model, clock):
        model = ready(model, starts, options, clock)
        if options.best and len(model.space.columns):
            found, options = search_best(model, options, choice, clock) or (None, options)
        else:
            with clock.share(1 - RANGES_SHARE * (options.ranges and not problem.pure_lp)):
                found = search(model, options, choice, clock)
        if options.ranges and found and found.costs and not found.extents:
            found = replace(found, extents=settle(model, options, found, clock))
    return conclude(model, options, found, clock) if found else nothing_found(model, choice, clock, clock.elapsed())
