"""Second-order cones, in units in which a solver's absolute tolerance is small beside each norm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack
from scipy.sparse.linalg import lsqr

from diversitree.model.constructs import Cone
from diversitree.model.problem import Problem
from diversitree.reading.draft import Draft
from diversitree.reading.sums import Expression

SIZES = 128.0, 4096.0
"""A cone whose entries are outside this range is scaled to its nearer end."""
FAINT = 0.01
"""In the fit of sizes, the weight of bounds and of rows with a binary, whose numbers may be far too large."""
FIRM = 10.0
"""The weight of a cone's own equation."""


@dataclass(frozen=True)
class _Parts:
    """A cone as `first * second >= |rest|²`. Each part is rows over the variables and, last, the constant 1."""

    first: csr_array
    second: csr_array
    rest: csr_array
    rotated: bool
    """If not, `first` and `second` are the same."""


class ConicDraft(Draft):
    """A draft that also takes cones."""

    def __init__(self) -> None:
        super().__init__()
        self._cones: list[Cone] = []

    def add_cones(self, cones: Sequence[csr_array], linear: csr_array) -> None:
        """In each, the first row is no less than the norm of the others. The `linear` rows tell the variables' sizes.

        Rows are over all the variables so far and, last, the constant 1. Each gets a helper variable.
        """
        parts = [_parts(rows) for rows in cones]
        sizes = _sizes(self, parts, linear).tolist()
        scaled = [_scaled(own, *size) for own, size in zip(parts, sizes, strict=True)]
        entries = csr_array(vstack(scaled))
        head = len(self.columns)
        count = entries.shape[0]
        self.hidden += [self.add_variable(f"helper {head + at}", -math.inf, math.inf, False) for at in range(count)]
        constants = entries[:, [-1]].toarray().ravel()
        matrix = csr_array(hstack((-entries[:, :-1], eye_array(count))))
        self.add_rows((f"cone entry {at}" for at in range(count)), matrix, constants, constants)
        for rows in scaled:
            self._add_cone(Cone(head, tuple(range(head + 1, head + rows.shape[0]))))
            head += rows.shape[0]

    def _add_cone(self, cone: Cone) -> None:
        self.lower[cone.head] = 0.0
        # These rows are implied. They show the cone to the linear relaxation, and to the choice of units.
        for member in cone.members:
            for sign in (1.0, -1.0):
                self.add_row("cone", Expression([cone.head, member], [1.0, sign]), 0.0, math.inf)
        if len(cone.members) > 1:
            self._cones.append(cone)

    def finish(self, name: str) -> Problem:
        problem = super().finish(name)
        return replace(problem, constructs=(*problem.constructs, *self._cones))


def _parts(rows: csr_array) -> _Parts:
    """CVXPY states a square or a mean by the cone `u + v >= |(u - v, rest)|`."""
    head = rows[[0]]
    if rows.shape[0] > 2:
        first = head + rows[[1]]
        second = head - rows[[1]]
        if first.count_nonzero() and second.count_nonzero() and not (first * second).count_nonzero():
            return _Parts(first, second, rows[2:], rotated=True)
    return _Parts(head, head, rows[1:], rotated=False)


def _scaled(parts: _Parts, first_size: float, second_size: float, rest_size: float) -> csr_array:
    """The same cone. A rotated one has its two factors made alike, or the smaller would be lost in their sum."""
    factor = _power_of_two(min(max(rest_size, SIZES[0]), SIZES[1]) / rest_size)
    if not parts.rotated:
        return factor * csr_array(vstack((parts.first, parts.rest)))
    balance = _power_of_two(math.sqrt(second_size / first_size))
    first = parts.first * balance / 2
    second = parts.second / balance / 2
    return factor * csr_array(vstack((first + second, first - second, parts.rest)))


def _power_of_two(value: float) -> float:
    """Scaling by one rounds nothing."""
    return float(2.0 ** round(math.log2(value)))


def _sizes(draft: Draft, cones: Sequence[_Parts], linear: csr_array) -> np.ndarray:
    """For each cone, the sizes of its three parts: those at which the terms of every row and part are most alike.

    It is a fit by least squares on logarithms. The unknowns are the sizes of the variables, then of the rows and parts.
    """
    width = linear.shape[1]
    whole = np.isin(np.arange(width), [*draft.integer, *draft.binary, width - 1])
    switched = abs(linear) @ np.isin(np.arange(width), list(draft.binary)) > 0
    largest = [abs(part).max(axis=0).reshape(1, -1) for own in cones for part in (own.first, own.second, own.rest)]
    bounds = _bound_rows(draft, width)
    groups = csr_array(vstack((linear, bounds, *largest)))
    groups.eliminate_zeros()
    weights = np.concatenate((np.where(switched, FAINT, 1.0), np.full(bounds.shape[0], FAINT), np.ones(len(largest))))
    terms = groups.tocoo()
    count = groups.shape[0]
    weight = weights[terms.row]
    # A term is as large as its group, and an integer's size is 1.
    of_variables = eye_array(width, format="csr")[terms.col] @ diags_array(-1.0 * ~whole)
    of_groups = eye_array(count, format="csr")[terms.row]
    alike = diags_array(weight) @ hstack((of_variables, of_groups))
    # The product of a cone's two factors is the square of its rest.
    part = eye_array(len(largest), width + count, k=width + count - len(largest), format="csr")
    tight = FIRM * (part[0::3] + part[1::3] - 2 * part[2::3])
    logs = np.concatenate((weight * np.log(np.abs(terms.data)), np.zeros(len(cones))))
    fit = csr_array(vstack((alike, tight)))
    norms = np.sqrt((fit * fit).sum(axis=0)) + 1e-12
    found = lsqr(fit / norms, logs, atol=1e-10, btol=1e-10, iter_lim=1000)[0] / norms
    return np.asarray(np.exp(found[-len(largest) :]).reshape(-1, 3))


def _bound_rows(draft: Draft, width: int) -> csr_array:
    """Finite bounds, as rows that compare a variable with a constant."""
    bounds = [(column, end) for side in (draft.lower, draft.upper) for column, end in side.items()]
    columns = [column for column, end in bounds if math.isfinite(end)]
    ends = np.array([end for _, end in bounds if math.isfinite(end)])
    return csr_array(hstack((eye_array(width - 1, format="csr")[columns], csr_array(ends.reshape(-1, 1)))))
