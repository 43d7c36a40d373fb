"""From requirements to rows, and from the names in them to variables and named sums."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.errors import OptionError
from diversitree.model.families import selected
from diversitree.model.measures import Sums, sums_of
from diversitree.model.problem import FEASIBILITY, Problem
from diversitree.model.variant import Variant
from diversitree.options import Options
from diversitree.requests import Requirement


def is_restricted(problem: Problem, options: Options) -> bool:
    """Whether requirements or a limit on changes may keep this variant from the optimum of the whole model."""
    return bool(options.require or problem.change_rows)


class Names:
    """The user's variables, measures and reported sums, each as a linear function."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._sums: dict[str, Sums] = {}
        for flag, named in (("--measure", options.measures), ("--report", options.report)):
            self._sums |= {name: sums_of(problem, {name: weights}, flag) for name, weights in named.items()}

    @cached_property
    def _columns(self) -> dict[str, int]:
        problem = self._problem
        return dict(compress(((name, column) for column, name in enumerate(problem.names)), problem.own))

    def resolved(self, name: str, flag: str) -> str:
        """The name itself, or the only one that it matches as a pattern."""
        if name in self._columns or name in self._sums:
            return name
        known = [*self._sums, *self._columns]
        matches = list(compress(known, selected(known, name)))
        if len(matches) > 1:
            raise OptionError(
                f"{flag} {name!r} matches {len(matches):,} names; name their sum with --report 'NAME={name}'"
            )
        if not matches:
            nearest = ", ".join(get_close_matches(name, known, 3, 0))
            advice = ". Name a sum with --report 'NAME=GLOB'"
            if {"+", "="} & set(name):
                advice = ". Give one comparison to each flag, and name a sum with --report"
            raise OptionError(
                f"{flag} {name!r} is no variable or named sum; the nearest names here are {nearest}{advice}"
            )
        return matches[0]

    def function(self, name: str) -> Sums:
        """Of a name that is `resolved`."""
        if name in self._sums:
            return self._sums[name]
        return Sums(csr_array(([1.0], ([0], [self._columns[name]])), (1, len(self._problem.cost))), np.zeros(1))

    def row(self, requirement: Requirement) -> Sums:
        """Its left side."""
        weights = np.zeros(len(self._problem.cost))
        constant = 0.0
        for name, weight in requirement.weights.items():
            matrix, constants = self.function(self.resolved(name, "--require"))
            weights[matrix.indices] += weight * matrix.data
            constant += weight * constants[0]
        return Sums(csr_array(weights[None]), np.array([constant]))


def meeting(problem: Problem, names: Names, requirements: Sequence[Requirement]) -> Variant:
    """The model with a row for each. One on a single binary also fixes that, which steps can make use of."""
    if not requirements:
        return Variant(problem)
    rows = [names.row(requirement) for requirement in requirements]
    constants = np.concatenate([row.constants for row in rows])
    lhs = np.array([requirement.low for requirement in requirements]) - constants
    rhs = np.array([requirement.high for requirement in requirements]) - constants
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    for (matrix, _), low, high in zip(rows, lhs, rhs, strict=True):
        if matrix.nnz == 1 and problem.binary[column := matrix.indices[0]]:
            values = np.array([lower[column], upper[column]])
            fitting = values[(low - FEASIBILITY <= matrix.data * values) & (matrix.data * values <= high + FEASIBILITY)]
            if len(fitting):
                lower[column] = fitting.min()
                upper[column] = fitting.max()
    texts = [requirement.text for requirement in requirements]
    matrix = csr_array(vstack([row.matrix for row in rows]))
    return Variant(problem).with_bounds(lower, upper).with_rows(texts, matrix, lhs, rhs)
