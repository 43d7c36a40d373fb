"""The user's model with more rows, and the hidden variables that those need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from diversitree.model.measures import Sums, with_sums
from diversitree.model.problem import Problem


@dataclass(frozen=True)
class Variant:
    """It has no measures yet. Its first variables are those of the model as it was read."""

    problem: Problem
    helpers: tuple[Callable[[np.ndarray], np.ndarray], ...] = ()
    """From the values of those, each gives the values of the next few."""

    def extended(self, point: np.ndarray) -> np.ndarray:
        """A point of the model as it was read, as one of this."""
        return np.concatenate([point, *(helper(point) for helper in self.helpers)])

    def with_rows(self, names: Sequence[str], matrix: csr_array, lhs: np.ndarray, rhs: np.ndarray) -> Variant:
        """The matrix may leave out the last variables."""
        problem = self.problem
        problem = replace(
            problem,
            matrix=vstack((problem.matrix, _widened(matrix, len(problem.cost))), format="csr"),
            lhs=np.append(problem.lhs, lhs),
            rhs=np.append(problem.rhs, rhs),
            row_names=problem.row_names and (*problem.row_names, *names),
        )
        return replace(self, problem=problem)

    def with_bounds(self, lower: np.ndarray, upper: np.ndarray) -> Variant:
        """In place of its own."""
        return replace(self, problem=replace(self.problem, lower=lower, upper=upper))

    def with_sums(self, names: Sequence[str], sums: Sums) -> Variant:
        """With a hidden variable for each."""
        wide = Sums(_widened(sums.matrix, len(self.problem.cost)), sums.constants)
        return self._hiding(with_sums(self.problem, names, wide), sums.at)

    def with_binaries(self, names: Sequence[str], helper: Callable[[np.ndarray], np.ndarray]) -> Variant:
        """They are hidden, and in no row yet."""
        problem = self.problem
        zeros = np.zeros(len(names))
        problem = replace(
            problem,
            names=(*problem.names, *names),
            cost=np.append(problem.cost, zeros),
            lower=np.append(problem.lower, zeros),
            upper=np.append(problem.upper, zeros + 1),
            integer=np.append(problem.integer, zeros == 0),
            matrix=_widened(problem.matrix, len(problem.cost) + len(names)),
        )
        return self._hiding(problem, helper)

    def _hiding(self, wider: Problem, helper: Callable[[np.ndarray], np.ndarray]) -> Variant:
        added = range(len(self.problem.cost), len(wider.cost))
        return Variant(replace(wider, hidden=(*wider.hidden, *added)), (*self.helpers, helper))


def _widened(matrix: csr_array, width: int) -> csr_array:
    return csr_array(hstack((matrix, csr_array((matrix.shape[0], width - matrix.shape[1]))), format="csr"))
