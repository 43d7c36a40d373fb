"""From a model to an answer: prepare it, search, and conclude."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from diversitree.answer import Answer
from diversitree.backends.ticks import size
from diversitree.engine.loop import Workers
from diversitree.engine.values import Prepared
from diversitree.model.problem import Problem
from diversitree.model.units import LOOSE
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.reading.solutions import Given
from diversitree.search.conclusion.answer import conclude, nothing_found
from diversitree.search.conclusion.finish import has_spare_integers
from diversitree.search.conclusion.statistics import with_statistics
from diversitree.search.preparing import prepare, within_gap_of
from diversitree.search.stages import Search, find_optimum
from diversitree.search.starts import with_starts
from diversitree.search.unbounded import without_unbounded
from diversitree.search.workers import local_workers
from diversitree.support.clock import Clock

ROUGH = 0.3
"""As a MIP gap, that of a solution which is good enough to bound the variables."""
CHEAPEST_SHARE = 0.03
NEEDS_SHARE = 0.1
NAMING_SECONDS = 5e-6


def ready(model: Prepared, starts: Sequence[Given], options: Options, clock: Clock) -> Prepared:
    """With the user's starts. A big M that the rows alone do not bound is cut down by the cost of a first solution."""
    model = with_starts(model, starts)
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
    # The checks can be hurried, but every variable has to be named.
    naming = min(NAMING_SECONDS * len(model.problem.cost), 0.5 * clock.remaining())
    return clock.keeping(naming + min(seconds, 0.1 * clock.remaining()))


def run(
    problem: Problem, options: Options, clock: Clock, starts: Sequence[Given] = (), workers: Workers | None = None
) -> Answer:
    """By default on as many local `workers` as the options ask for."""
    model = prepare(problem, options)
    choice = choose(problem, options)
    with before_concluding(model, clock):
        model = ready(model, starts, options, clock)
        search = Search(model, options, choice, clock, workers or local_workers(problem, options))
        found = search.run()
    if found is None:
        answer = nothing_found(search.model, choice, clock, clock.elapsed())
    else:
        answer = conclude(search.model, search.options, found, clock)
    return with_statistics(answer, search.statistics)
