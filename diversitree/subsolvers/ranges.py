"""Three ways to settle how far the decisions can go: an LP for one side, a MIP for many, and a MIP for one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from diversitree.backends.submip import Row, SubMip
from diversitree.diversity.extents import WAYS, Extents
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace

HOPELESS_TICKS = 1e10
"""A side is given up when a solve may take this long and still ends unfinished, as one without an end does."""
Side = tuple[int, int]
"""Down or up, and the place of a decision."""


class Sides:
    """The ends of the ranges, as far as they are known."""

    def __init__(self, state: State, extents: Extents) -> None:
        self.extents = extents
        self.ticks = np.full(extents.reached.shape, state.settings.ranges.first_ticks)
        """For each side's next solve of its own; infinite if it is given up."""
        self.limit = state.window.row_limit
        self._region = state.region
        self._space = state.region.space

    def open(self) -> np.ndarray:
        """Those that are still worked on."""
        return self.extents.open(self._space) & (self.ticks < HOPELESS_TICKS)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Over all variables, with what is proved of the integers."""
        space = self._space
        lower = self._region.lower.copy()
        upper = self._region.upper.copy()
        ends = WAYS * np.maximum(self.extents.possible, self.extents.reached)
        lower[space.columns[space.integer]] = ends[0, space.integer]
        upper[space.columns[space.integer]] = ends[1, space.integer]
        return lower, upper

    def question(self, side: Side) -> SubMip:
        """A binary is fixed and the cost minimised, which solvers do best. Any other is pushed as far as it goes."""
        way, place = side
        column = self._space.columns[place]
        lower, upper = self.bounds()
        gain = np.zeros(len(lower))
        if self._space.binary[place]:
            lower[column] = upper[column] = way
            width = self._region.window.width
            return SubMip(gain=gain, price=1.0, lower=lower, upper=upper, limit=self.limit, tolerance=width)
        gain[column] = WAYS[way, 0]
        room = self.extents.room(self._space)[place]
        return SubMip(gain=gain, lower=lower, upper=upper, limit=self.limit, tolerance=room / 4)

    def reach(self, point: np.ndarray, cost: float) -> None:
        """Take in a checked solution."""
        window = self._region.window
        if window.clearly_misses(cost):
            return
        # A continuous variable's end lies on the limit, which a solver meets only to its tolerance.
        counts = window.holds(cost) | ~self._space.integer
        reached = self.extents.reached
        np.maximum(reached, WAYS * point[self._space.columns], out=reached, where=counts)

    def rule_out(self, sides: np.ndarray) -> None:
        """A question had no solution. Only one with a binary fixed can have none, unless the solver is in trouble."""
        np.copyto(self.extents.possible, self.extents.reached, where=sides & self._space.binary)

    def bound(self, side: Side, bound: float) -> None:
        """Take the bound from a side's own question, where that is on the decision itself."""
        if not self._space.binary[side[1]] and math.isfinite(bound):
            if self._space.integer[side[1]]:
                bound = math.floor(bound + 1e-4)
            self.extents.possible[side] = min(self.extents.possible[side], bound)

    def only(self, side: Side) -> np.ndarray:
        """As a mask."""
        mask = np.zeros(self.ticks.shape, dtype=bool)
        mask[side] = True
        return mask


class Settler(Employer, Protocol):
    """The goal of these subsolvers."""

    sides: Sides


class Bounded(NamedTuple):
    """The `detail` of a task on some sides."""

    sides: np.ndarray
    bound: float
    """On its question's objective; minus infinity if that has no solution."""


@dataclass(frozen=True)
class _AskLp:
    sides: np.ndarray
    question: SubMip

    def run(self, workspace: Workspace) -> Outcome:
        question = self.question
        problem = workspace.problem
        lp = workspace.lp
        before = lp.ticks
        found = lp.solve(question.price * problem.cost - question.gain, question.lower, question.upper, question.limit)
        ticks = lp.ticks - before
        if found is None:
            return Outcome(ticks=ticks, detail=Bounded(self.sides, -math.inf if lp.infeasible else math.inf))
        whole = (np.abs(found.point - np.rint(found.point))[problem.integer] < 1e-6).all()
        solutions = workspace.checked([(found.point, 0.0)]) if whole and problem.linear else []
        return Outcome(solutions=solutions, ticks=ticks, detail=Bounded(self.sides, -found.value))


@dataclass(frozen=True)
class _AskMip:
    sides: np.ndarray
    question: SubMip

    def run(self, workspace: Workspace) -> Outcome:
        solved = workspace.mip.solve(self.question)
        solutions = workspace.checked(solved.solutions)
        detail = Bounded(self.sides, solved.bound)
        return Outcome(solutions=solutions, ticks=solved.ticks, finished=solved.finished, detail=detail)


class Probe(Subsolver):
    """One side, on the LP. That rules it out, or often gives a solution that needs no rounding."""

    goal: Settler

    def __init__(self, name: str, state: State, goal: Settler) -> None:
        super().__init__(name, state, goal)
        self._probed = np.zeros(goal.sides.ticks.shape, dtype=bool)

    def promise(self) -> float:
        """See `Subsolver`."""
        return 4.0 * (self.goal.sides.open() & ~self._probed).any()

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return 1.0

    def task(self, worker: Worker) -> _AskLp:
        """See `Subsolver`."""
        sides = self.goal.sides
        way, place = np.argwhere(sides.open() & ~self._probed)[0].tolist()
        self._probed[way, place] = True
        region = self.state.region
        limit = region.solver_limit if region.space.integer[place] else sides.limit
        return _AskLp(sides.only((way, place)), replace(sides.question((way, place)), limit=limit))


class Together(Subsolver):
    """All open sides of binaries at once: a solution on as many as can be, or a proof that none is on any."""

    goal: Settler

    def __init__(self, name: str, state: State, goal: Settler) -> None:
        super().__init__(name, state, goal)
        self._ticks = state.settings.ranges.first_ticks

    def promise(self) -> float:
        """See `Subsolver`."""
        return 2.0 * ((self.goal.sides.open() & self.state.region.space.binary).sum() > 1)

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return not self.running

    def task(self, worker: Worker) -> _AskMip:
        """See `Subsolver`."""
        region = self.state.region
        asked = self.goal.sides.open() & region.space.binary
        lower, upper = self.goal.sides.bounds()
        gain = region.widened((WAYS * asked).sum(axis=0))
        question = SubMip(
            gain=gain,
            price=2 / max(region.window.width, 1e-3),
            lower=lower,
            upper=upper,
            limit=self.goal.sides.limit,
            rows=(Row(gain, 1 - float(asked[0].sum())),),
            ticks=self._ticks,
            tolerance=2 + asked.sum() / 20,
        )
        return _AskMip(asked, question)

    def learn(self, task: _AskMip, outcome: Outcome) -> None:
        """See `Subsolver`."""
        if not outcome.solutions:
            self._ticks *= 2


class Alone(Subsolver):
    """One side, on the MIP: that which has had the least work."""

    goal: Settler

    def __init__(self, name: str, state: State, goal: Settler) -> None:
        super().__init__(name, state, goal)
        self._asked = np.zeros(goal.sides.ticks.shape, dtype=bool)

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return bool((self.goal.sides.open() & ~self._asked).any())

    def task(self, worker: Worker) -> _AskMip:
        """See `Subsolver`."""
        sides = self.goal.sides
        ticks = np.where(sides.open() & ~self._asked, sides.ticks, np.inf)
        way, place = map(int, np.unravel_index(np.argmin(ticks), ticks.shape))
        self._asked[way, place] = True
        allowed = float(ticks[way, place])
        thorough = allowed > 4 * self.state.settings.ranges.first_ticks
        return _AskMip(
            sides.only((way, place)), replace(sides.question((way, place)), ticks=allowed, thorough=thorough)
        )

    def learn(self, task: _AskMip, outcome: Outcome) -> None:
        """See `Subsolver`."""
        self._asked[task.sides] = False
        self.goal.sides.ticks[task.sides] = math.inf if outcome.finished else 4 * task.question.ticks
