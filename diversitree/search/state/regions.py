"""From an optimum to the region around it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from diversitree.model.problem import Problem
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.search.values import Prepared
from diversitree.solvers.relaxation import Relaxation
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned


def is_large(problem: Problem, large_size: float) -> bool:
    """Whether it is one of those on which HiGHS and LP-guided steps get further than SCIP and its tree."""
    return problem.linear and size(problem.matrix) > large_size


def window_around(model: Prepared, optimum: Optimum, options: Options) -> Window:
    """Where it can, it takes the cost from the best solution, which is exact."""
    if optimum.basis == "given" or optimum.points is None or not len(optimum.points) or model.problem.native:
        return Window.around(optimum.value, options.gap, options.abs_gap, model.scale)
    return Window(model.problem.objective(optimum.points[0]), options.gap, options.abs_gap, model.scale)


def region_of(model: Prepared, window: Window, space: Space) -> Region:
    """With the problem's own bounds."""
    return Region(model.problem, space, window, model.problem.lower, model.problem.upper)


def space_within(model: Prepared, window: Window, clock: Clock) -> Space:
    """The decisions, with each missing bound replaced by how far the relaxation lets the variable go within the gap."""
    space, problem = model.space, model.problem
    if space.bounded.all():
        return space
    lp, lower, upper = Relaxation(problem, clock), space.lower.copy(), space.upper.copy()
    with suppress(Abandoned), clock.share(0.5):
        for direction, bounds in ((1, lower), (-1, upper)):
            for place in np.flatnonzero(np.isinf(bounds)):
                objective = np.zeros(len(problem.cost))
                objective[space.columns[place]] = direction
                if not clock.over() and (found := lp.solve(objective, limit=window.solver_limit)):
                    bounds[place] = direction * (np.ceil(found.value - 1e-6) if space.integer[place] else found.value)
    return replace(space, lower=lower, upper=upper)
