"""From the values that a user gives to a solution of the model: as they are, completed, or repaired."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.backends.submip import SubMip
from diversitree.backends.ticks import size
from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer, Subsolver, Worker
from diversitree.engine.task import Outcome
from diversitree.engine.values import Prepared
from diversitree.engine.workspace import Workspace
from diversitree.model.measures import measured

TICKS = 2000.0
"""For one solve, beside what its size takes."""


class Placed:
    """A start's values, as near as the model's bounds and types allow."""

    def __init__(self, model: Prepared, values: Mapping[str, float], sparse: bool) -> None:
        """If it is `sparse`, its format leaves zeros out."""
        problem = model.problem
        self.sparse = sparse
        self.named = np.array([name in values for name in problem.names], dtype=bool)
        wanted = measured(problem, np.array([values.get(name, 0.0) for name in problem.names]) / model.unit)
        self.point = problem.snap(wanted)
        self.given = (self.named | sparse) & problem.own
        self.complete = bool((self.given | ~problem.own).all())
        self.moved = self.given & (np.abs(self.point - wanted) > 1e-4 * np.maximum(np.abs(wanted), 1))
        self.as_it_is: Solution | None = None
        if problem.native is None and problem.satisfies(self.point) and not self.moved.any():
            self.as_it_is = (self.point, problem.objective(self.point))


@dataclass(frozen=True)
class _Mending:
    number: int
    """Of the start."""
    values: Mapping[str, float]
    sparse: bool
    seconds: float

    def run(self, workspace: Workspace) -> Outcome:
        mender = _Mender(workspace, Placed(workspace.model, self.values, self.sparse))
        with workspace.clock.at_most(self.seconds):
            solution, words = mender.mend()
        return Outcome(solutions=[solution] if solution else [], ticks=mender.ticks, detail=words)


class Repair(Subsolver):
    """One solution of a start at a time, within a share of the time limit."""

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        self._waiting = deque((number, values) for number, start in enumerate(state.starts) for values in start.unfit)
        self._seconds = state.settings.stages.starts_share * (state.options.time_limit or math.inf) * state.workers

    def promise(self) -> float:
        """See `Subsolver`."""
        spent = self.state.statistics.of(self.name)["cpu_seconds"]
        return float(bool(self._waiting) and spent < self._seconds)

    def task(self, worker: Worker) -> _Mending:
        """See `Subsolver`."""
        state = self.state
        number, values = self._waiting.popleft()
        seconds = self._seconds / state.workers
        if state.incumbent or self._waiting:
            # The search does not hang on this one.
            seconds /= 3
        return _Mending(number, values, state.starts[number].sparse, seconds)


class _Mender:
    def __init__(self, workspace: Workspace, placed: Placed) -> None:
        self.ticks = 0.0
        self._workspace = workspace
        self._problem = workspace.problem
        self._clock = workspace.clock
        self._placed = placed

    def mend(self) -> tuple[Solution | None, str]:
        """The solution, and what had to be done for it. Each try frees more variables than the last."""
        placed = self._placed
        point = placed.point
        integer = self._problem.integer
        whole = placed.given & integer
        misfit = f"did not fit the model ({self._fault(point, placed.moved)})"
        if not placed.moved.any() and (solution := self._solve(point, placed.given) or placed.as_it_is):
            return solution, "" if placed.complete else "was completed"
        if solution := self._solve(point, whole):
            return solution, f"{misfit}, and was repaired"
        if placed.sparse and not placed.moved.any() and (solution := self._solve(point, placed.named & integer)):
            return solution, "was completed"
        if solution := self._solve(point, whole & ~self._near_broken_rows(point)) or self._nearest(point, whole):
            return solution, f"{misfit}, and was repaired by {int((solution[0] != point)[whole].sum()):,} changes"
        why = f"before {self._clock.cause()}" if self._clock.over() else "near it"
        return None, f"is of no use: it {misfit}, and no solution was found {why}"

    def _solve(self, point: np.ndarray, held: np.ndarray) -> Solution | None:
        """The cheapest that agrees with `point` on these variables."""
        problem = self._problem
        lower, upper = np.where(held, point, problem.lower), np.where(held, point, problem.upper)
        return self._ask(SubMip(gain=0 * point, price=1.0, lower=lower, upper=upper, start=point), 1 / 3)

    def _nearest(self, point: np.ndarray, given: np.ndarray) -> Solution | None:
        """One that keeps most of the given integers that lie at a bound, and of those a cheap one."""
        problem = self._problem
        gain = given * ((point == problem.upper).astype(float) - (point == problem.lower))
        price = 1 / max(float(np.abs(problem.cost).max()), 1e-9)
        question = SubMip(gain=gain, price=price, lower=problem.lower, upper=problem.upper, tolerance=0.5)
        nearest = self._ask(question, 1.0)
        return nearest and (self._solve(nearest[0], problem.integer) or nearest)

    def _ask(self, question: SubMip, share: float) -> Solution | None:
        if self._clock.over():
            return None
        with self._clock.share(share):
            solved = self._workspace.mip.solve(
                replace(question, ticks=TICKS + size(self._problem.matrix), thorough=True)
            )
        self.ticks += solved.ticks
        return next(iter(self._workspace.checked(solved.solutions)), None)

    def _excess(self, point: np.ndarray) -> np.ndarray:
        activity = self._problem.matrix @ point
        return np.maximum(self._problem.lhs - activity, activity - self._problem.rhs)

    def _near_broken_rows(self, point: np.ndarray) -> np.ndarray:
        """The variables of the rows that it breaks, and those that share a row with them."""
        pattern = abs(self._problem.matrix)
        near = pattern.T @ (self._excess(point) > 1e-6) > 0
        return np.asarray(pattern.T @ (pattern @ near > 0) > 0) | near

    def _fault(self, point: np.ndarray, moved: np.ndarray) -> str:
        problem, excess = self._problem, self._excess(point)
        if moved.any():
            return f"{problem.names[int(np.argmax(moved))]} cannot have that value"
        if excess.max(initial=-math.inf) <= 1e-6:
            return "it breaks a constraint"
        row = int(np.argmax(excess))
        return f"it breaks row {problem.row_names[row] if problem.row_names else row + 1}"
