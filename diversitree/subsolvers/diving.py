"""Diving: round some integers up, solve the LP again, and go on until its solution is whole."""

from __future__ import annotations

import numpy as np

from diversitree.engine.workspace import Workspace

WHOLE = 1e-6


def dive(workspace: Workspace, point: np.ndarray, ticks: float, limit: float) -> np.ndarray | None:
    """From this solution of the LP. None at a dead end, once the cost is above `limit`, or after these ticks."""
    lp = workspace.lp
    region = workspace.region
    problem = region.problem
    largest_share = workspace.settings.guided.dive_batch
    share = largest_share
    lower = region.lower
    upper = region.upper.copy()
    last_tick = lp.ticks + ticks
    while lp.ticks < last_tick and problem.cost @ point <= limit and not workspace.clock.over():
        fraction = point - np.floor(point + WHOLE)
        fractional = np.flatnonzero(problem.integer & (fraction > WHOLE))
        if not len(fractional):
            return problem.snap(point)
        # One at a time would take thousands of LPs. A batch that is infeasible is tried again, smaller.
        batch = fractional[np.argsort(-fraction[fractional])[: max(int(share * len(fractional)), 1)]]
        raised = lower.copy()
        raised[batch] = np.ceil(point[batch])
        if solved := lp.solve(problem.cost, raised, upper):
            lower = raised
            share = min(1.5 * share, largest_share)
        elif len(batch) > 1:
            share /= 3
            continue
        else:
            upper[batch] = np.floor(point[batch])
            solved = lp.solve(problem.cost, lower, upper)
        if solved is None:
            return None
        point = solved.point
    return None
