"""Finds the counted variables that have no end within any gap, and takes them out of the search's distances."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.backends.highs.relaxation import Relaxation
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.scip.submip import ScipMip
from diversitree.backends.submip import Row, SubMip
from diversitree.diversity.extents import WAYS
from diversitree.engine.values import Prepared
from diversitree.model.problem import Problem
from diversitree.model.rays import Unbounded, is_ray, recession_cone
from diversitree.model.window import Window
from diversitree.options import Options
from diversitree.search.preparing import symmetry_of
from diversitree.search.stages import find_optimum
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread
from diversitree.support.waiting import Abandoned

SHARE = 0.25
"""Of a time limit."""
SIDE_TICKS = 500.0
ALL_TICKS = 10_000.0
FAR = 1e4
"""A solution is far out at this many times the largest value of a good one."""
DUST = 1e-11
MOVED = 1e-6
"""In a ray that moves some decision by 1: what is noise, and what is surely not."""


def without_unbounded(model: Prepared, options: Options, clock: Clock) -> Prepared:
    """Any value of such a variable can be outdone, so a search for distance would push it for ever."""
    space = model.space
    if space.bounded.all():
        return model
    cone = recession_cone(model.problem)
    if (cone.lower == cone.upper)[space.columns].all():
        return model
    problem = model.problem
    endless = np.zeros((2, len(space.columns)), dtype=bool)
    with one_thread(), suppress(Abandoned), clock.share(SHARE):
        sides = _Rays(cone, space.columns, clock).find()
        if sides.any() and (problem.constructs or problem.piecewise or problem.native):
            sides = _confirmed(model, sides, options, clock)
        endless = sides
    found = endless[0] | endless[1]
    if not found.any():
        return model
    unbounded = Unbounded(space.columns[found], endless[:, found], cone.lower < cone.upper)
    rest = space.only(~found)
    return replace(model, space=rest, unbounded=unbounded, symmetry=symmetry_of(problem, rest, options))


def _confirmed(model: Prepared, sides: np.ndarray, options: Options, clock: Clock) -> np.ndarray:
    """Those of the matrix's endless sides that the whole model leaves so. That depends on the gap."""
    problem = model.problem
    confirmed = np.zeros_like(sides)
    rough = replace(options, mip_gap=max(options.mip_gap, options.gap / 2), optimum=None)
    optimum = find_optimum(model, rough, clock, patience=clock.remaining() / 2)
    if optimum is None or optimum.points is None:
        return confirmed
    best = optimum.value if optimum.bound is None else optimum.bound
    window = Window.around(best, options.gap, options.abs_gap, model.scale)
    limit = max(window.limit + window.tolerance, model.scale.cost(optimum.value))
    far = FAR * max(np.abs(optimum.points[0]).max(), 1)
    spent = 0.0
    with closing(ScipMip(problem, clock, ScipOptions.of(options))) as solver:
        for way, place in np.argwhere(sides):
            if clock.over() or spent > ALL_TICKS:
                break
            gain = WAYS[way] * (np.arange(len(problem.cost)) == model.space.columns[place])
            question = SubMip(gain=gain, lower=problem.lower, upper=problem.upper, limit=limit, ticks=SIDE_TICKS)
            pushed = solver.solve(question)
            spent += pushed.ticks
            if pushed.unbounded:
                # SCIP may say so of a mere relaxation, so a solution far out has to bear it out.
                beyond = solver.solve(replace(question, gain=0 * gain, rows=(Row(gain, far),)))
                confirmed[way, place] = bool(beyond.solutions)
                spent += beyond.ticks
    return confirmed


class _Rays:
    def __init__(self, cone: Problem, columns: np.ndarray, clock: Clock) -> None:
        self._cone = cone
        self._columns = columns
        self._clock = clock
        self._lp = Relaxation(cone, clock)
        self._open = np.isinf([cone.lower[columns], cone.upper[columns]])
        self.endless = np.zeros_like(self._open)
        """The sides, down and up, along which a ray has been found."""

    def find(self) -> np.ndarray:
        """All decisions are asked at once. Only the second side of an unbounded one takes an LP of its own."""
        one_way = (WAYS * self._open).sum(axis=0)
        # Random weights keep the moves of free variables from cancelling. A ray gains by them or by their negatives.
        either_way = self._open.all(axis=0) * np.random.default_rng(0).uniform(1, 2, len(one_way))
        gains = (one_way + either_way, one_way - either_way)
        while any(self._push(gain * ~self.endless.any(axis=0)) for gain in gains):
            pass
        for way, place in np.argwhere(self._open & self.endless.any(axis=0)):
            if not self.endless[way, place]:
                self._push(WAYS[way] * (np.arange(len(one_way)) == place))
        return self.endless

    def _push(self, gain: np.ndarray) -> bool:
        """Look for a ray with a gain, and say whether it showed a new side to be endless."""
        if not gain.any() or self._clock.over():
            return False
        cone = self._cone
        asked = np.bincount(self._columns, gain, len(cone.lower))
        reach = np.where(asked != 0, 1.0, np.inf)
        solution = self._lp.solve(-asked, np.maximum(cone.lower, -reach), np.minimum(cone.upper, reach))
        if solution is None or solution.value > -MOVED:
            return False
        ray = np.clip(solution.point, cone.lower, cone.upper)
        ray[np.abs(ray) < DUST] = 0.0
        new = (WAYS * ray[self._columns] > MOVED) & ~self.endless
        if not new.any() or not is_ray(cone, ray):
            return False
        self.endless |= new
        return True
