"""From the values that a user gives to solutions of the model: as they are, completed, or repaired."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.model.measures import measured
from diversitree.options import Options
from diversitree.reading.solutions import Given, Values
from diversitree.search.values import Prepared, Solution, Start
from diversitree.settings import Settings
from diversitree.solvers.mip import mip_solver
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.relaxation import Completer
from diversitree.solvers.submip import SubMip
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned

SHARE = 0.25
"""Of a time limit, for all the starts together."""
TICKS = 2000.0
"""For one solve, beside what its size takes."""


def with_starts(model: Prepared, starts: Sequence[Given], options: Options, clock: Clock) -> Prepared:
    """The model, with what came of each start."""
    if not starts:
        return model
    with closing(_Mender(model, options, clock)) as mender, clock.share(SHARE):
        return replace(model, starts=tuple(mender.take(given) for given in starts))


class _Mender:
    def __init__(self, model: Prepared, options: Options, clock: Clock) -> None:
        problem, self._unit = model.problem, model.unit
        self._problem, self._clock, self._completer = problem, clock, Completer(problem)
        self._columns = {name: column for column, name in enumerate(problem.names)}
        self._solver = mip_solver(problem, clock, ScipOptions.of(options), Settings().highs_size)

    def close(self) -> None:
        self._solver.close()

    def take(self, given: Given) -> Start:
        names = {name: None for values in given.solutions for name in values}
        unknown = [name for name in names if name not in self._columns]
        if not given.solutions or not (names or given.sparse):
            return Start(given.label, (), "is of no use: it holds no solution")
        if names and len(unknown) == len(names):
            theirs, ours = (", ".join(listed[:3]) for listed in (unknown, self._problem.names))
            return Start(given.label, (), f"is of no use: none of its names ({theirs}) is the model's ({ours})")
        outcomes = [self._mend(values, given.sparse) for values in given.solutions]
        solutions = tuple(solution for solution, _ in outcomes if solution)
        kinds = [kind for _, kind in outcomes]
        said = [kinds[0]] if len(kinds) == 1 and kinds[0] else []
        if len(kinds) > 1 and any(kinds):
            mended, lost = len(solutions) - kinds.count(""), len(kinds) - len(solutions)
            counts = f"{mended} were completed or repaired" + f" and {lost} are of no use" * bool(lost)
            said.append(f"has {len(kinds)} solutions, of which {counts}")
        if unknown:
            said.append(f"has {len(unknown):,} of {len(names):,} names that the model lacks, such as {unknown[0]}")
        return Start(given.label, solutions, ", and ".join(said))

    def _mend(self, values: Values, sparse: bool) -> tuple[Solution | None, str]:
        """The solution, and what had to be done for it. Each try frees more variables than the last."""
        problem = self._problem
        wanted, named = np.zeros(len(problem.names)), np.zeros(len(problem.names), dtype=bool)
        for name, value in values.items():
            if (column := self._columns.get(name)) is not None:
                wanted[column], named[column] = value / self._unit[column], True
        wanted = measured(problem, wanted)
        point, given = problem.snap(wanted), (named | sparse) & problem.own
        complete = (given | ~problem.own).all()
        moved = given & (np.abs(point - wanted) > 1e-4 * np.maximum(np.abs(wanted), 1))
        sound = problem.satisfies(point) and not moved.any()
        as_it_is = (point, problem.objective(point)) if sound and problem.native is None else None
        if as_it_is and complete:
            return as_it_is, ""
        misfit, whole = f"did not fit the model ({self._fault(point, moved)})", given & problem.integer
        with suppress(Abandoned):
            if not moved.any() and (solution := self._solve(point, given) or as_it_is):
                return solution, "" if complete else "was completed"
            if solution := self._solve(point, whole):
                return solution, f"{misfit}, and was repaired"
            if sparse and not moved.any() and (solution := self._solve(point, named & problem.integer)):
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
            solved = self._solver.solve(replace(question, ticks=TICKS + size(self._problem.matrix), thorough=True))
        return next(filter(None, (self._completer.checked(*solution) for solution in solved.solutions)), None)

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
