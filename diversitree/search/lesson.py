"""What one search teaches about its family."""

from __future__ import annotations

from contextlib import closing, suppress

import numpy as np

from diversitree.backends.interface import Limits, Recipe
from diversitree.backends.scip.backend import Scip
from diversitree.engine.values import Found, Prepared
from diversitree.presets import Memory, as_text
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned


def lesson_of(model: Prepared, found: Found, clock: Clock) -> Memory | None:
    """Its best plan, its set, and what its whole pool uses. SCIP then branches until the clock ends, for the scores."""
    integers = np.flatnonzero(model.problem.integer & model.problem.own)
    if not found.costs or not len(integers):
        return None
    best = int(np.argmin(found.costs))
    values = found.points[:, integers]
    plans = values[[best, *(row for row in found.chosen if row != best)]].toarray()
    costs = _pseudocosts(model, found.point(best), clock)[:, integers] * abs(model.scale.factor)
    scored = np.flatnonzero(costs.any(axis=0)).tolist()
    return Memory(
        names=[model.problem.names[column] for column in integers],
        best=[as_text(plans[0])],
        plans=[as_text(plan) for plan in plans[1:]],
        core=as_text(abs(values).sum(axis=0) > 0),
        scores=[(place, costs[0, place], costs[1, place]) for place in scored],
    )


def _pseudocosts(model: Prepared, start: np.ndarray, clock: Clock) -> np.ndarray:
    with suppress(Abandoned), closing(Scip(Recipe(solver="scip", light=True), clock)) as scip:
        scip.minimise(model.problem, Limits(start=start))
        return scip.learnt_pseudocosts()
    return np.zeros((2, len(start)))
