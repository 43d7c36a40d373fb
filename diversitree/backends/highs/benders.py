"""The optimum of a large LP from slices: Benders' cuts, steadied by the level method."""

from __future__ import annotations

import math

import numpy as np

from diversitree.backends.highs.dense import DenseLp, shortest
from diversitree.backends.highs.slices import Cut, Slices, own_rows
from diversitree.backends.interface import Ending
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

CLOSED, NEARLY = 1e-8, 1e-4
"""The relative gap that counts as none; and that from which every other trial is the cuts' own optimum."""
LEVEL = 0.3
"""A trial aims this share of the way from the best cost to the bound."""
MOST_MISSES = 60
"""Infeasible trials before the first solution."""


def by_slices(problem: Problem, columns: np.ndarray, most_ticks: float, clock: Clock) -> Ending:
    """The status is `optimal` or `stopped`."""
    slices, master = Slices(problem, columns, clock), _Master(problem, columns)
    best: tuple[np.ndarray, float] | None = None
    bound, ticks, missed, values = -math.inf, 0.0, 0, master.nearest(np.zeros(len(columns)), math.inf)
    while values is not None and ticks < most_ticks and not clock.over() and (best or missed < MOST_MISSES):
        answer = slices.solve(values := np.clip(values, problem.lower[columns], problem.upper[columns]))
        if answer.cut is None:
            break
        master.add(answer.cut)
        ticks, missed = ticks + answer.ticks + 1, missed + 1 if answer.point is None else 0
        if answer.point is not None and problem.satisfies(point := problem.snap(answer.point)):
            best = min(filter(None, (best, (point, problem.objective(point)))), key=lambda own: own[1])
        if best is None:
            # Well past the cut, or it would only creep up to what is feasible.
            nearest = master.nearest(values, math.inf)
            values = None if nearest is None else master.nearest(values + 2 * (nearest - values), math.inf)
            continue
        centre, size = best[0][columns], max(abs(best[1]), 1)
        bound, lowest = master.lowest(centre, best[1])
        if (gap := best[1] - bound) <= CLOSED * size:
            return Ending("optimal", [best], min(bound, best[1]))
        values = (
            None
            if gap < NEARLY * size and len(master) % 2
            else master.nearest(centre, best[1] - LEVEL * min(gap, size))
        )
        values = lowest if values is None else (values + centre) / 2 if missed % 2 else values
    return Ending("stopped", [best] if best else [], bound)


class _Master:
    """Rows `normals @ values <= sides + prices * cost`, with each variable in units of its own cost."""

    def __init__(self, problem: Problem, columns: np.ndarray) -> None:
        cost = np.abs(problem.cost[columns])
        self._unit, self._lp = 1 / np.where(cost > 0, cost, cost[cost > 0].min(initial=1.0)), DenseLp()
        self._normals, self._sides = own_rows(problem, columns)
        self._prices = np.zeros(len(self._sides))

    def __len__(self) -> int:
        return len(self._sides)

    def add(self, cut: Cut) -> None:
        self._normals, self._sides = np.vstack((self._normals, cut.slope)), np.append(self._sides, -cut.constant)
        self._prices = np.append(self._prices, not cut.feasibility)

    def nearest(self, centre: np.ndarray, level: float) -> np.ndarray | None:
        """The values nearest to `centre` of which the cuts allow this cost."""
        kept = (self._prices == 0) | (level < math.inf)
        room = self._room(centre, level if level < math.inf else 0.0)
        move = shortest(-(self._normals * self._unit)[kept], -room[kept] - 1e-13 * np.abs(self._sides[kept]))
        return None if move is None else centre + self._unit * move

    def lowest(self, centre: np.ndarray, cost: float) -> tuple[float, np.ndarray | None]:
        """The least cost that the cuts allow, and where. It is solved for around a solution, to keep its digits."""
        rows, step = np.column_stack((self._normals * self._unit, -self._prices)), 1e-4 * max(abs(cost), 1)
        lengths = np.abs(rows).max(axis=1)
        lengths[lengths == 0] = 1
        free = np.full(rows.shape[1], math.inf)
        sides = np.full(len(self), -math.inf), self._room(centre, cost) / lengths / step
        found = self._lp.maximise(-np.eye(len(free))[-1], rows / lengths[:, None], sides, (-free, free))
        if found is None:
            return -math.inf, None
        return cost + step * float(found[0][-1]), centre + step * self._unit * found[0][:-1]

    def _room(self, centre: np.ndarray, cost: float) -> np.ndarray:
        return np.asarray(self._sides + self._prices * cost - self._normals @ centre)
