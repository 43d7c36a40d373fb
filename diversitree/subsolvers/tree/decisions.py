"""The decisions as SCIP holds them after presolving."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

import numpy as np
from pyscipopt import Model, Variable
from pyscipopt.scip import Node

from diversitree.model.space import Space

LOWER_BOUND = 0
"""SCIP's code for the kind of bound that a branching changed."""


def read(getter: Callable[[Variable], float], variables: list[Variable]) -> np.ndarray:
    """One of `Variable`'s getters, applied to each."""
    return np.fromiter(map(getter, variables), float, len(variables))


class Decisions:
    """Reads the decisions at the node in focus. Those that are fixed for good are not read again."""

    def __init__(self, model: Model, variables: list[Variable], space: Space) -> None:
        self._model = model
        self._space = space
        self.everything = [model.getTransformedVar(variable) for variable in variables]
        self.variables = [self.everything[j] for j in space.columns]
        self._fixed = read(Variable.getLbGlobal, self.variables)
        self._open = np.flatnonzero(read(Variable.getUbGlobal, self.variables) > self._fixed)
        self._open_variables = [self.variables[j] for j in self._open]
        self._place = {variable.getIndex(): j for j, variable in enumerate(self.variables)}
        self._last = (-1, self._fixed)
        self._lp_columns = [variable.getCol() if variable.isInLP() else None for variable in self.variables]
        self._last_free = 0
        self._only_decisions = len(variables) == len(self.variables)

    def _read(self, getter: Callable[[Variable], float]) -> np.ndarray:
        if len(self._open) == len(self.variables):
            return read(getter, self.variables)
        values = self._fixed.copy()
        values[self._open] = read(getter, self._open_variables)
        return values

    def values(self) -> np.ndarray:
        """Their values in the current LP solution."""
        if self._last[0] != (solved := self._model.getNLPs()):
            self._last = (solved, self._read(Variable.getLPSol))
        return self._last[1]

    def fresh_values(self) -> np.ndarray:
        """The same, read anew: SCIP does not count an LP that took no iteration."""
        self._last = (-1, self._fixed)
        return self.values()

    def point(self) -> np.ndarray:
        """The current LP solution over all the user's variables."""
        return self.values() if self._only_decisions else read(Variable.getLPSol, self.everything)

    def reduced_costs(self, places: np.ndarray) -> np.ndarray:
        """The size of the reduced cost of these decisions."""
        cost_of, columns = self._model.getColRedCost, map(self._lp_columns.__getitem__, places.tolist())
        return np.abs([0.0 if column is None else cost_of(column) for column in columns])

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Their local bounds."""
        return self._read(Variable.getLbLocal), self._read(Variable.getUbLocal)

    def any_free(self) -> bool:
        """Whether any is not fixed here. The one that was free last time mostly still is."""
        variables = self._open_variables
        for place in chain(range(self._last_free, len(variables)), range(self._last_free)):
            if variables[place].getUbLocal() > variables[place].getLbLocal():
                self._last_free = place
                return True
        return False

    def move(self, child: Node, values: np.ndarray) -> tuple[int, float]:
        """The decision that `child` was branched on, and how far that moves it from `values`."""
        branchings = child.getParentBranchings()
        place = self._place.get(branchings[0][0].getIndex()) if branchings else None
        if place is None:
            return 0, 0.0
        change = branchings[1][0] - values[place]
        return place, max(change, 0.0) if branchings[2][0] == LOWER_BOUND else min(change, 0.0)

    def fixings(self) -> np.ndarray:
        """Which decisions are locally fixed low, followed by which are fixed high."""
        lower, upper = self.bounds()
        high = self._space.scale(lower) > 0.5
        return np.concatenate(((lower == upper) & ~high, (lower == upper) & high)).astype(float)

    def fixing(self, child: Node) -> tuple[int, float]:
        """The entry that the branching of `child` adds to `fixings`."""
        place, change = self.move(child, np.full(len(self.variables), 0.5))
        if not change or not self._space.binary[place]:
            return 0, 0.0
        return place + len(self.variables) * int(change > 0), 1.0

    def fixing_distances(self, mean: np.ndarray) -> np.ndarray:
        """What each entry of `fixings` adds to the distance from a pool with these means."""
        return np.concatenate((self._space.share * mean, self._space.share * (1 - mean)))
