"""Settling how far each decision can go within the window.

The pool and the root's reduced costs settle many sides at once. The rest go to whichever tactic has lately settled
most per tick.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.extents import WAYS, Extents
from diversitree.methods.base import Method, Request
from diversitree.methods.catalogue import methods_for
from diversitree.methods.store import Store
from diversitree.methods.toolkit import Toolkit
from diversitree.options import Options
from diversitree.search.state.regions import region_of, window_around
from diversitree.search.values import Found, Prepared
from diversitree.solvers.submip import Row, Solved, SubMip
from diversitree.support.clock import Clock, Progress
from diversitree.support.threads import one_thread
from diversitree.support.waiting import Abandoned

FIRST_TICKS = 200.0
HOPELESS_TICKS = 1e10
"""A side is given up when a solve may take this long and still ends unfinished, as one without an end does."""
EXPLORERS = ("rens", "linked")

Side = tuple[int, int]


def known_extents(model: Prepared, found: Found) -> Extents:
    """What the bounds and the solutions of a search say, with no solving. It needs one solution."""
    problem, columns = model.problem, found.space.columns
    values = found.points[:, columns]
    reached = np.array([-values.min(axis=0).toarray().ravel(), values.max(axis=0).toarray().ravel()])
    if found.status is Status.EXHAUSTED and found.space.integer.all() and not model.symmetry:
        return Extents(reached, reached.copy())
    return Extents(reached, WAYS * np.array([problem.lower[columns], problem.upper[columns]]))


def settle(model: Prepared, options: Options, found: Found, clock: Clock, part: int = 0, parts: int = 1) -> Extents:
    """The extents, as far as time allows. Only one of `parts` shares of the open decisions is worked on."""
    extents = known_extents(model, found)
    mine = np.flatnonzero(extents.open(found.space).any(axis=0))[part::parts]
    if not len(mine) or clock.over():
        return extents
    region = region_of(model, window_around(model, found.optimum, options), found.space)
    toolkit = Toolkit(region, options, found.choice.settings, clock, np.random.default_rng(options.seed))
    with one_thread(), closing(toolkit), suppress(Abandoned):
        toolkit.solve_root()
        _Settler(found, extents, mine, toolkit).run(clock)
    return extents


@dataclass
class _Tactic:
    step: Callable[[], float | None]
    """Gives its ticks, or None if it has nothing left to try."""
    settled: float = 0.0
    ticks: float = 0.0

    @property
    def promise(self) -> float:
        return (self.settled + 0.3) / (self.ticks + 1e-3)

    def record(self, settled: int, ticks: float) -> None:
        """The ticks of steps that settle nothing pile up, so every tactic gets its turn in the end."""
        self.settled = self.settled / 2 + settled
        self.ticks = self.ticks / (2 if settled else 1) + ticks


class _Settler:
    """Changes the arrays of `extents` in place."""

    def __init__(self, found: Found, extents: Extents, mine: np.ndarray, toolkit: Toolkit) -> None:
        region, rng = toolkit.region, toolkit.rng
        self._region, self._space, self._extents = region, region.space, extents
        self._found, self._toolkit, self._rng = found, toolkit, rng
        self._store = Store(region, None, rng, given=False, strict=False)
        self._limit = region.window.limit + region.window.tolerance / 2
        self._allowed = np.full(extents.reached.shape, math.inf)
        """The ticks for each side's next solve of its own; infinite if it is another's, or given up."""
        self._allowed[:, mine] = FIRST_TICKS
        self._probed = np.zeros(extents.reached.shape, dtype=bool)
        self._together_ticks = FIRST_TICKS
        columns = self._space.columns
        np.minimum(extents.possible, WAYS * [region.lower[columns], region.upper[columns]], out=extents.possible)

    def run(self, clock: Clock) -> None:
        methods = methods_for(self._toolkit, self._found.optimum)
        explorers = [lambda name=name: self._explore(methods[name]) for name in EXPLORERS if name in methods]
        tactics = [_Tactic(step) for step in (self._probe, self._together, *explorers, self._alone)]
        clock.status = lambda: Progress("ranges")
        while (before := int(self._open().sum())) and not clock.over():
            tactic = max(tactics, key=lambda tactic: tactic.promise)
            if (ticks := tactic.step()) is None:
                tactics.remove(tactic)
            else:
                tactic.record(before - int(self._open().sum()), ticks + 0.5)
            clock.report()

    def _open(self) -> np.ndarray:
        return self._extents.open(self._space) & (self._allowed < HOPELESS_TICKS)

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Over all variables, with what is proved of the integers."""
        space, lower, upper = self._space, self._region.lower.copy(), self._region.upper.copy()
        ends = WAYS * np.maximum(self._extents.possible, self._extents.reached)
        lower[space.columns[space.integer]], upper[space.columns[space.integer]] = ends[:, space.integer]
        return lower, upper

    def _question(self, side: Side) -> SubMip:
        """A binary is fixed and the cost minimised, which solvers do best. Any other is pushed as far as it goes."""
        way, column = WAYS[side[0], 0], self._space.columns[side[1]]
        (lower, upper), gain = self._bounds(), np.zeros(len(self._region.lower))
        if self._space.binary[side[1]]:
            lower[column] = upper[column] = side[0]
            width = self._region.window.width
            return SubMip(gain=gain, price=1.0, lower=lower, upper=upper, limit=self._limit, tolerance=width)
        gain[column] = way
        room = self._extents.room(self._space)[side[1]]
        return SubMip(gain=gain, lower=lower, upper=upper, limit=self._limit, tolerance=room / 4)

    def _probe(self) -> float | None:
        """One side, on the LP. That rules it out, or often gives a solution that needs no rounding."""
        sides, lp, region = np.argwhere(self._open() & ~self._probed), self._toolkit.lp, self._region
        if not len(sides):
            return None
        side, before = (int(sides[0, 0]), int(sides[0, 1])), lp.ticks
        self._probed[side], question = True, self._question(side)
        objective = question.price * region.problem.cost - question.gain
        limit = region.solver_limit if self._space.integer[side[1]] else self._limit
        solution = lp.solve(objective, question.lower, question.upper, limit)
        if solution is not None:
            self._bound(side, -solution.value)
            whole = np.abs(solution.point - np.rint(solution.point))[region.problem.integer] < 1e-6
            if whole.all() and region.problem.linear:
                self._reach(solution.point, None)
        elif lp.infeasible:
            self._rule_out(side)
        return lp.ticks - before

    def _alone(self) -> float:
        """One side, on the MIP: that with the fewest ticks so far."""
        way, place = np.unravel_index(np.argmin(np.where(self._open(), self._allowed, np.inf)), self._allowed.shape)
        side = (int(way), int(place))
        allowed = float(self._allowed[side])
        solved = self._solve(replace(self._question(side), ticks=allowed, thorough=allowed > 4 * FIRST_TICKS))
        if solved.bound == -math.inf:
            self._rule_out(side)
        else:
            self._bound(side, solved.bound)
        self._allowed[side] = math.inf if solved.finished else 4 * allowed
        return solved.ticks

    def _together(self) -> float | None:
        """All open sides of binaries at once: a solution on as many as can be, or a proof that none is on any."""
        sides = self._open() & self._space.binary
        if sides.sum() < 2:
            return None
        (lower, upper), gain = self._bounds(), self._region.widened((WAYS * sides).sum(axis=0))
        any_side = Row(gain, 1 - float(sides[0].sum()))
        price = 2 / max(self._region.window.width, 1e-3)
        question = SubMip(gain=gain, price=price, lower=lower, upper=upper, limit=self._limit, rows=(any_side,))
        allowed = self._together_ticks
        solved = self._solve(replace(question, ticks=allowed, tolerance=2 + sides.sum() / 20))
        if solved.bound == -math.inf:
            self._rule_out(sides)
        self._together_ticks *= 1 if solved.solutions else 2
        return solved.ticks

    def _explore(self, method: Method) -> float:
        """A step of one of the search's methods towards some open sides. It proves nothing, but suits large models."""
        space, found, rng = self._space, self._found, self._rng
        sides = self._open() * rng.uniform(0.5, 1, self._allowed.shape)
        row = int(rng.integers(len(found.costs))) if rng.random() < 0.5 else int(np.argmin(found.costs))
        request = Request(
            gain=self._region.widened((WAYS * sides).sum(axis=0) / space.span * space.bounded),
            price=0.1 / max(self._region.window.width, 1e-3),
            start=found.point(row),
            cost=found.costs[row],
            limit=self._limit,
            tolerance=0.3,
        )
        outcome = method.step(request)
        for solution in outcome.solutions:
            self._reach(*solution)
        return outcome.ticks

    def _solve(self, question: SubMip) -> Solved:
        solved = self._toolkit.solver.solve(question)
        for solution in solved.solutions:
            self._reach(*solution)
        return solved

    def _reach(self, point: np.ndarray, cost: float | None) -> None:
        solution, window, space = self._store.checked(point, cost), self._region.window, self._space
        if solution is None or window.clearly_misses(solution[1]):
            return
        # A continuous variable's end lies on the limit, which a solver meets only to its tolerance.
        counts = window.holds(solution[1]) | ~space.integer
        reached = self._extents.reached
        np.maximum(reached, WAYS * solution[0][space.columns], out=reached, where=counts)

    def _bound(self, side: Side, bound: float) -> None:
        """Take the bound from a side's own question, where that is on the decision itself."""
        if not self._space.binary[side[1]] and math.isfinite(bound):
            bound = math.floor(bound + 1e-4) if self._space.integer[side[1]] else bound
            self._extents.possible[side] = min(self._extents.possible[side], bound)

    def _rule_out(self, sides: Side | np.ndarray) -> None:
        """A question had no solution. Only one with a binary fixed can have none, unless the solver is in trouble."""
        extents, ruled = self._extents, np.zeros(self._allowed.shape, dtype=bool)
        ruled[sides] = True
        np.copyto(extents.possible, extents.reached, where=ruled & self._space.binary)
