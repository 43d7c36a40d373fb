"""What is asked of the LP. Questions and answers are plain values, so any process can take one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.extremes import Extreme, Extremes
from diversitree.backends.highs.slices import Slice, Slices
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock


@dataclass(frozen=True)
class Question:
    """With these `columns` at these `values`, the cheapest solution. With a `limit`, the farthest in that direction."""

    columns: np.ndarray
    values: np.ndarray
    limit: float | None = None


Reply = Slice | Extreme


class Oracle:
    """Keeps its LPs warm."""

    def __init__(self, problem: Problem, best: np.ndarray, clock: Clock) -> None:
        self._problem, self._best, self._clock = problem, best, clock
        self._slices: dict[bytes, Slices] = {}
        self._extremes: dict[float, Extremes] = {}

    def answer(self, question: Question) -> Reply:
        """One solve."""
        problem, columns, limit = self._problem, question.columns, question.limit
        if limit is None:
            if (key := columns.tobytes()) not in self._slices:
                self._slices[key] = Slices(problem, columns, self._clock)
            return self._slices[key].solve(question.values)
        if limit not in self._extremes:
            self._extremes[limit] = Extremes(problem, self._best, limit, self._clock)
        return self._extremes[limit].solve(np.bincount(columns, question.values, len(problem.cost)))
