"""What comes between preparing a model and searching it, and the time that is kept for concluding."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from diversitree.backends.ticks import size
from diversitree.engine.values import Prepared, Solution
from diversitree.model.units import LOOSE
from diversitree.options import Options
from diversitree.reading.solutions import Given
from diversitree.search.preparing import within_gap_of
from diversitree.search.stages import find_optimum
from diversitree.search.starts import with_starts
from diversitree.search.unbounded import without_unbounded
from diversitree.support.clock import Clock

ROUGH = 0.3
"""As a MIP gap, that of a solution which is good enough to bound the variables."""
CHEAPEST_SHARE = 0.03
NEEDS_SHARE = 0.1
NAMING_SECONDS = 5e-6


def ready(
    model: Prepared, starts: Sequence[Given], options: Options, clock: Clock, known: Solution | None = None
) -> Prepared:
    """With the user's starts. A big M that the rows alone do not bound is cut down by the cost of a good solution.

    That is the `known` one, or else a rough solve's.
    """
    model = with_starts(model, starts)
    for _ in range(0 if options.endless else 2 if options.time_limit and not known else 1):
        if (model.looseness <= 10 * LOOSE).all():
            break
        rough = replace(options, mip_gap=ROUGH, optimum=None)
        found = None if known else find_optimum(model, rough, clock, patience=clock.remaining() / 20)
        if found and found.points is not None:
            model = within_gap_of(model, (found.points[0], model.problem.objective(found.points[0])), options, clock)
        elif known:
            model = within_gap_of(model, known, options, clock)
    return without_unbounded(model, options, clock)


def before_concluding(model: Prepared, clock: Clock) -> AbstractContextManager[None]:
    """The block ends early enough for the last check and the output, and for making the members cheapest."""
    seconds = (
        0.15
        + 2e-5 * size(model.problem.matrix)
        + CHEAPEST_SHARE * min(clock.remaining(), 600) * model.has_spare_integers
        + NEEDS_SHARE * min(clock.remaining(), 600) * bool(model.unbounded)
    )
    # The checks can be hurried, but every variable has to be named.
    naming = min(NAMING_SECONDS * len(model.problem.cost), 0.5 * clock.remaining())
    return clock.keeping(naming + min(seconds, 0.1 * clock.remaining()))
