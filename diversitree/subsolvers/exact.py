"""Solves to optimality under other bounds: for prices, the points of a front, and the fewest changes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from diversitree.backends.highs.relaxation import LpSolution
from diversitree.backends.interface import Solution
from diversitree.backends.submip import Row, SubMip
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Task, Workspace

GIVE_UP_TICKS = 1e10
"""A solve that may take this long and still ends unfinished, as one without an end does, is not tried again."""


@dataclass(frozen=True, kw_only=True)
class Minimise:
    """The least cost within some bounds, or the least of another `objective`. Its `detail` is a proved lower bound.

    The LP's reduced costs fix every integer that no better solution could move. Where that leaves many, it first
    solves over the most promising few, whose best solution then fixes more.
    """

    lower: np.ndarray
    upper: np.ndarray
    objective: np.ndarray | None = None
    limit: float = math.inf
    """On the cost."""
    rows: tuple[Row, ...] = ()
    start: Solution | None = None
    """One that meets all of this."""
    guide: np.ndarray | None = None
    """A good solution from outside the bounds. A first solve keeps the integers on which the LP agrees with it."""
    ticks: float = math.inf
    """For the MIPs. With 0, only the LP is solved."""
    tag: object = None
    """Its goal's own."""

    def run(self, workspace: Workspace) -> Outcome:
        """See `Task`."""
        problem = workspace.problem
        if not problem.linear:
            return self._by_mip(workspace, None, Outcome(detail=-math.inf))
        lp = workspace.lp
        before = lp.ticks
        root = lp.solve(problem.cost if self.objective is None else self.objective, self.lower, self.upper, self.limit)
        ticks = lp.ticks - before
        if root is None:
            bound = math.inf if lp.infeasible else -math.inf
            outcome = Outcome(ticks=ticks, finished=lp.infeasible, detail=bound)
            return outcome if lp.infeasible else self._by_mip(workspace, None, outcome)
        outcome = Outcome(ticks=ticks, detail=root.value)
        if (np.abs(root.point - np.rint(root.point))[problem.integer] < 1e-6).all():
            solutions = self._checked(workspace, [(root.point, 0.0)])
            if solutions and self._value(solutions[0]) <= root.value + _noise(root.value):
                return replace(outcome, solutions=solutions, finished=True)
        if self.guide is None or not self.ticks:
            return self._by_mip(workspace, root, outcome)
        # A solve with a tight cutoff takes a third of the time, and this one mostly finds the optimum itself.
        agreed = problem.integer & (np.abs(root.point - self.guide) < 1e-6)
        lower = np.where(agreed, self.guide, self.lower)
        upper = np.where(agreed, self.guide, self.upper)
        ticks = min(self.ticks, workspace.settings.step_ticks)
        near = workspace.mip.solve(SubMip(gain=np.zeros(len(lower)), price=1.0, lower=lower, upper=upper, ticks=ticks))
        outcome = replace(outcome, solutions=self._checked(workspace, near.solutions), ticks=outcome.ticks + near.ticks)
        return self._by_mip(workspace, root, outcome)

    def _by_mip(self, workspace: Workspace, root: LpSolution | None, outcome: Outcome) -> Outcome:
        params = workspace.settings.exact
        best = min([*filter(None, [self.start]), *outcome.solutions], key=self._value, default=None)
        freed = params.first_integers + params.integers_per_row * len(workspace.problem.lhs)
        while self.ticks and not workspace.clock.over():
            cutoff = self._value(best) if best else self.limit if self.objective is None else math.inf
            lower, upper, reach = self._within_reach(workspace, root, cutoff, freed)
            fits = best is not None and ((lower <= best[0]) & (best[0] <= upper))[workspace.problem.integer].all()
            solved = workspace.mip.solve(
                SubMip(
                    gain=np.zeros(len(lower)) if self.objective is None else -self.objective,
                    price=float(self.objective is None),
                    lower=lower,
                    upper=upper,
                    limit=math.inf if fits and self.objective is None else self.limit,
                    rows=self.rows,
                    start=best[0] if best and fits else None,
                    ticks=self.ticks,
                    thorough=self.ticks > params.light_ticks,
                )
            )
            solutions = sorted([*self._checked(workspace, solved.solutions), *outcome.solutions], key=self._value)
            best = min([*filter(None, [best]), *solutions[:1]], key=self._value, default=None)
            # What the fixings have left out is worse than their reach.
            bound = max(outcome.detail, min(-solved.bound, reach))
            finished = solved.finished and (reach >= cutoff or bound >= -solved.bound)
            outcome = Outcome(solutions=solutions, ticks=outcome.ticks + solved.ticks, finished=finished, detail=bound)
            if finished or not solved.finished:
                break
            freed *= params.growth
        return outcome

    def _within_reach(
        self, workspace: Workspace, root: LpSolution | None, cutoff: float, freed: float
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Bounds that leave about this many integers free, and the value up to which they leave out no solution."""
        if root is None:
            return self.lower, self.upper, math.inf
        priced = workspace.problem.integer & (self.upper > self.lower) & (np.abs(root.reduced) > 1e-6)
        charges = np.sort(np.abs(root.reduced[priced]))
        room = max(cutoff - root.value, 0.0) + _noise(root.value)
        if np.searchsorted(charges, room) > 2 * freed:
            room = float(charges[int(freed)])
        steps = np.floor(room / np.where(priced, np.abs(root.reduced), 1.0) + 1e-3)
        upper = np.where(priced & (root.reduced > 0), np.ceil(root.point - 1e-6) + steps, np.inf)
        lower = np.where(priced & (root.reduced < 0), np.floor(root.point + 1e-6) - steps, -np.inf)
        return np.maximum(self.lower, lower), np.minimum(self.upper, upper), root.value + room

    def _checked(self, workspace: Workspace, found: list[Solution]) -> list[Solution]:
        """Mending a point may have taken it out of bounds."""

        def meets_all(point: np.ndarray, cost: float) -> bool:
            room = 1e-6 * np.maximum(np.abs(point), 1)
            within = ((self.lower - room <= point) & (point <= self.upper + room)).all()
            return bool(
                within and cost <= self.limit + _noise(cost) and all(row.shortfall(point) < 1e-6 for row in self.rows)
            )

        return [solution for solution in workspace.checked(found) if meets_all(*solution)]

    def _value(self, solution: Solution) -> float:
        return solution[1] if self.objective is None else float(self.objective @ solution[0])


@dataclass(frozen=True, kw_only=True)
class FewestChanges(Minimise):
    """Its objective is blind to cost, so a solver may spend all of the gap and a little more. It takes that back."""

    held: np.ndarray
    """The variables that decide the objective and the rows. The others are made cheapest."""

    def _checked(self, workspace: Workspace, found: list[Solution]) -> list[Solution]:
        if not found:
            return []
        point = workspace.problem.snap(found[0][0])
        cheapest = SubMip(
            gain=np.zeros(len(point)),
            price=1.0,
            lower=np.where(self.held, point, self.lower),
            upper=np.where(self.held, point, self.upper),
            start=point,
            # Only the very cheapest shows whether these decisions are lean.
            ticks=math.inf if workspace.model.lean else workspace.settings.step_ticks,
        )
        solved = workspace.mip.solve(cheapest)
        return super()._checked(workspace, solved.solutions[:1]) or super()._checked(workspace, found)


def _noise(value: float) -> float:
    return 1e-6 + 1e-8 * abs(value)


class Asker(Employer, Protocol):
    """The goal of this subsolver."""

    def has_question(self) -> bool:
        """Whether `question` would give one now."""
        ...

    def question(self) -> Task:
        """The next."""
        ...


class Exact(Subsolver):
    """Its goal says what to solve."""

    goal: Asker

    def is_ready(self, worker: Worker) -> bool:
        """See `Subsolver`."""
        return self.goal.has_question()

    def task(self, worker: Worker) -> Task:
        """See `Subsolver`."""
        return self.goal.question()
