"""The goal of knowing, for each binary that counts, the least cost with it the other way."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome
from diversitree.subsolvers.exact import GIVE_UP_TICKS, Minimise


class Prices(Goal):
    """Every solution bounds the prices of all the binaries that it has the other way, and is a start for their solves.

    Each binary first gets an LP, and then MIPs of growing length. Arrays have a row for off and one for on.
    """

    name = "prices"
    phase = "prices"
    core = "exact"

    def __init__(self, state: State, columns: np.ndarray, optimal: np.ndarray) -> None:
        """`optimal` has the values of these `columns` in the optimal plan."""
        super().__init__(state)
        problem = state.model.problem
        self.columns = columns
        self.costs = np.full((2, len(columns)), math.inf)
        """The least that are known."""
        self.bounds = np.full((2, len(columns)), state.best_cost if state.proved else state.dual_bound)
        self.bounds[0, problem.lower[columns] > 0] = math.inf
        self.bounds[1, problem.upper[columns] < 1] = math.inf
        self.met: list[Solution] = []
        self._ways = 1 - optimal.astype(int)
        self._starts: list[Solution | None] = [None] * len(columns)
        self._ticks = np.zeros(len(columns))
        self._asked = np.zeros(len(columns), dtype=bool)
        self._note(solution for start in state.starts for solution in start.solutions)

    def proved(self) -> np.ndarray:
        """Where the bound meets the cost."""
        with np.errstate(invalid="ignore"):
            return np.asarray(
                (self.bounds == math.inf) | (self.costs - self.bounds <= 2e-6 + 1e-7 * np.abs(self.bounds))
            )

    def claim(self) -> float:
        """See `Goal`."""
        return float(self._open().any())

    def has_question(self) -> bool:
        """See `Asker`."""
        return bool((self._open() & ~self._asked).any())

    def question(self) -> Minimise:
        """Of those that have had the least work, the cheapest: its solutions are the best starts for the others."""
        problem = self.state.model.problem
        places = np.flatnonzero(self._open() & ~self._asked)
        place = int(places[np.lexsort((self.bounds[self._ways[places], places], self._ticks[places]))[0]])
        self._asked[place] = True
        lower = problem.lower.copy()
        upper = problem.upper.copy()
        way = self._ways[place]
        # A binary whose own price is beyond this one's best so far stays as it is in the optimal plan.
        bounds = self.bounds[self._ways, np.arange(len(self._ways))]
        dearer = (bounds == math.inf) | (bounds - 1e-6 * (1 + np.abs(np.nan_to_num(bounds))) > self.costs[way, place])
        lower[self.columns[dearer]] = upper[self.columns[dearer]] = 1 - self._ways[dearer]
        lower[self.columns[place]] = upper[self.columns[place]] = way
        guide = self.state.incumbent[0] if self.state.incumbent else None
        start = self._starts[place]
        return Minimise(lower=lower, upper=upper, start=start, guide=guide, ticks=self._ticks[place], tag=place)

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        params = self.state.settings.exact
        place = task.tag
        side = (self._ways[place], place)
        self._asked[place] = False
        # Each try starts anew, so a short one is worth it only where the others must get their turn in time.
        first = params.short_ticks if self.state.options.time_limit else params.first_ticks
        self._ticks[place] = math.inf if outcome.finished else max(params.growth * task.ticks, first)
        self.met += outcome.solutions[:1]
        self._note(outcome.solutions)
        self.state.take(outcome.solutions, most=0)
        if outcome.detail is not None:
            self.bounds[side] = max(self.bounds[side], outcome.detail)
        return 0.0

    def _open(self) -> np.ndarray:
        return np.asarray(~self.proved()[self._ways, np.arange(len(self._ways))] & (self._ticks < GIVE_UP_TICKS))

    def _note(self, solutions: Iterable[Solution]) -> None:
        places = np.arange(len(self.columns))
        for solution in solutions:
            ways = solution[0][self.columns].astype(int)
            cheaper = solution[1] < self.costs[ways, places]
            self.costs[ways[cheaper], places[cheaper]] = solution[1]
            for place in np.flatnonzero(cheaper & (ways == self._ways)):
                self._starts[place] = solution
