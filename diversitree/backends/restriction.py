"""A sub-MIP of a linear model as a small model of its own, so that a small step is cheap however large the model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack, vstack

from diversitree.backends.submip import Row, SubMip
from diversitree.model.problem import Problem


@dataclass(frozen=True)
class Restriction:
    """The columns that are not fixed, then a slack for each soft row; and the rows that can still be broken."""

    problem: Problem
    """Its cost, plus `constant`, is the sub-MIP's objective with the sign turned."""
    constant: float
    start: np.ndarray | None
    free: np.ndarray
    base: np.ndarray
    """The values of the fixed columns, and 0 for the others."""

    def point(self, values: np.ndarray) -> np.ndarray:
        """A solution of the small model as one of the whole."""
        point = self.base.copy()
        point[self.free] = values[: len(self.free)]
        return point


def restrict(problem: Problem, by_column: csc_array, question: SubMip) -> Restriction | None:
    """None if the fixed columns leave a row no way to hold. `by_column` is the problem's matrix."""
    free = np.flatnonzero(question.upper > question.lower)
    base = question.lower.copy()
    base[free] = 0.0
    rows = list(question.rows)
    if question.limit < math.inf:
        rows.append(Row(-problem.cost, -question.limit, question.overrun))
    soft = np.flatnonzero([row.penalty < math.inf for row in rows])
    matrix = by_column[:, free].tocsr()
    activity = np.concatenate((problem.matrix @ base, [row.weights @ base for row in rows]))
    lhs = np.concatenate((problem.lhs, [row.least for row in rows])) - activity
    rhs = np.concatenate((problem.rhs, np.full(len(rows), math.inf))) - activity
    if rows:
        matrix = vstack((matrix, csr_array(np.array([row.weights[free] for row in rows]))), format="csr")
    if len(soft):
        places = (len(problem.lhs) + soft, np.arange(len(soft)))
        matrix = hstack((matrix, csr_array((np.ones(len(soft)), places), (len(lhs), len(soft)))), format="csr")
    lower = np.concatenate((question.lower[free], np.zeros(len(soft))))
    upper = np.concatenate((question.upper[free], np.full(len(soft), math.inf)))
    least, most = _activity_range(matrix, lower, upper)
    room = 1e-5 + 1e-9 * np.abs(activity)
    if (most < lhs - room).any() or (least > rhs + room).any():
        return None
    kept = np.flatnonzero(((least < lhs - 1e-9) | (most > rhs + 1e-9)) & (np.diff(matrix.indptr) > 0))
    objective = question.price * problem.cost - question.gain
    small = replace(
        problem,
        cost=np.concatenate((objective[free], [rows[number].penalty for number in soft])),
        lower=lower,
        upper=upper,
        integer=np.concatenate((problem.integer[free], np.zeros(len(soft), dtype=bool))),
        matrix=matrix[kept],
        lhs=lhs[kept],
        rhs=rhs[kept],
        row_factor=None,
    )
    start = question.start
    if start is not None:
        start = np.concatenate((start[free], [rows[number].shortfall(start) for number in soft]))
        start = start if small.satisfies(start) else None
    return Restriction(small, float(objective @ base), start, free, base)


def _activity_range(matrix: csr_array, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    owner = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    with np.errstate(invalid="ignore"):
        ends = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
    least, most = (np.where(matrix.data != 0, end(*ends), 0.0) for end in (np.minimum, np.maximum))
    return np.bincount(owner, least, matrix.shape[0]), np.bincount(owner, most, matrix.shape[0])
