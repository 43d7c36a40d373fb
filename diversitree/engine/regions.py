"""From an optimum to the region around it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from diversitree.backends.highs.relaxation import LpSolution, Relaxation
from diversitree.backends.ticks import size
from diversitree.engine.values import Prepared
from diversitree.model.problem import Problem
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.model.window import Window
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned

FEW_VALUES = 4
RANGE_TICKS = 1000.0


def is_large(problem: Problem, large_size: float) -> bool:
    """Whether it is one of those on which HiGHS and LP-guided steps get further than SCIP and its tree."""
    return problem.linear and size(problem.matrix) > large_size


def suits_cpsat(problem: Problem) -> float:
    """From 0 to 1. It has to round continuous variables, which does least harm among whole numbers."""
    if not problem.linear or not problem.integer.any():
        return 0.0
    if problem.integer.mean() > 0.9:
        return 1.0
    whole_numbers = (problem.matrix.data % 1 == 0).all()
    return 0.5 if whole_numbers else 0.2


def within_reduced_costs(region: Region, root: LpSolution) -> Region:
    """Each integer is kept to where its reduced cost alone does not use up the window."""
    room = max(region.solver_limit - root.value, 0.0)
    priced = region.problem.integer & (np.abs(root.reduced) > 1e-6)
    reach = np.floor(room / np.where(priced, np.abs(root.reduced), 1.0) + 1e-3)
    upper = np.where(priced & (root.reduced > 0), np.ceil(root.point - 1e-6) + reach, np.inf)
    lower = np.where(priced & (root.reduced < 0), np.floor(root.point + 1e-6) - reach, -np.inf)
    return replace(region, lower=np.maximum(region.lower, lower), upper=np.minimum(region.upper, upper))


def space_within(model: Prepared, window: Window, clock: Clock) -> Space:
    """The decisions, with how far the relaxation lets each go within the gap in place of a bound that is far off."""
    space, problem = model.space, model.problem
    narrow = space.integer & (space.upper - space.lower <= FEW_VALUES)
    if narrow.all():
        return space
    lp, lower, upper = Relaxation(problem, clock), space.lower.copy(), space.upper.copy()
    with suppress(Abandoned), clock.share(0.5):
        # Those with no range come first, and only they are worth any amount of work.
        for place in sorted(np.flatnonzero(~narrow).tolist(), key=space.bounded.__getitem__):
            for direction, bounds in ((1, lower), (-1, upper)):
                objective = direction * (np.arange(len(problem.cost)) == space.columns[place]).astype(float)
                worthwhile = np.isinf(bounds[place]) or lp.ticks < RANGE_TICKS
                if (
                    worthwhile
                    and not clock.over()
                    and (found := lp.solve(objective, limit=window.limit + window.tolerance))
                ):
                    bounds[place] = direction * (np.ceil(found.value - 1e-6) if space.integer[place] else found.value)
    return narrowed(space, lower, upper)


def narrowed(space: Space, lower: np.ndarray, upper: np.ndarray) -> Space:
    """With these ranges in place of bounds that are over twice as wide."""
    with np.errstate(invalid="ignore"):
        fitting = (upper - lower >= (space.upper - space.lower) / 2) & space.bounded
        pinned = upper - lower < 1e-7 * np.maximum(np.abs(upper), 1)
    upper = np.where(pinned, lower, upper)
    return replace(space, lower=np.where(fitting, space.lower, lower), upper=np.where(fitting, space.upper, upper))
