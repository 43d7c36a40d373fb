"""From a point to a solution in the user's names."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.answer import Solution
from diversitree.model.measures import sums_of
from diversitree.model.problem import Problem
from diversitree.options import Options


class Namer:
    """For one model, in the user's units."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._names = [*options.measures, *options.report]
        # Only the names and which are the user's play a part, and a measure must not meet its own name.
        plain = replace(problem, names=problem.names[: len(problem.names) - problem.measures], measures=0)
        self._sums = sums_of(plain, {**options.measures, **options.report}, "--report") if self._names else None

    def solution(self, point: np.ndarray, objective: float) -> Solution:
        """The point may lack the last variables, where those are not the user's."""
        problem = self._problem
        used = np.flatnonzero(point * problem.own[: len(point)])
        values = dict(zip(map(problem.names.__getitem__, used.tolist()), point[used].tolist(), strict=True))
        sums = (self._sums.at(point) + 0.0).tolist() if self._sums else []
        return Solution(objective, values, measures=dict(zip(self._names, sums, strict=True)))
