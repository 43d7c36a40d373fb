"""The number of decisions in which a plan differs from today's, as a linear function."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from diversitree.model.measures import Sums
from diversitree.model.space import Space
from diversitree.model.variant import Variant

UNCHANGED = 1e-4
"""An amount may move by this share of its range, since today's values may have been rounded."""
ROW = "--max-changes"


@dataclass(frozen=True)
class Nearness:
    """`changes` is over the variables of `variant`, which has a hidden binary for each decision that is not one."""

    variant: Variant
    changes: Sums

    def within(self, most: float) -> Variant:
        """With a row that allows this many changes. Even a row that allows all keeps symmetries from moving plans."""
        matrix, constants = self.changes
        return _counting(self.variant, matrix, np.full(1, -math.inf), most - constants)


def nearness(variant: Variant, decisions: Sums, space: Space, today: np.ndarray) -> Nearness:
    """`decisions` has a row for each of the space's, whose ranges are finite and in the user's units."""
    target = decisions.at(today)
    target = np.where(space.integer, np.rint(target), target)
    binary = space.binary & (decisions.constants == 0)
    on = target == 1
    off = target == 0
    weights = np.zeros(len(variant.problem.cost))
    weights[: decisions.matrix.shape[1]] = (binary * (1.0 * off - on)) @ decisions.matrix
    constant = np.array([float((binary & ~off).sum())])
    others = np.flatnonzero(~binary)
    if len(others):
        amounts = Sums(decisions.matrix[others], decisions.constants[others] - target[others])
        variant = _with_flags(variant, amounts, space.only(others), target[others])
        weights = np.append(weights, np.ones(len(others)))
    return Nearness(variant, Sums(csr_array(weights[None]), constant))


def _with_flags(variant: Variant, moves: Sums, space: Space, target: np.ndarray) -> Variant:
    """Each flag must be on for its decision to move."""
    room = np.where(space.integer, 0.0, UNCHANGED * space.span)
    size = len(target)
    before = len(variant.problem.cost) - moves.matrix.shape[1]
    names = [f"changed {number}" for number in range(size)]
    variant = variant.with_binaries(names, lambda point: (np.abs(moves.at(point)) > room + 1e-7).astype(float))
    # The ranges come from LPs, and must not cut off what lies on their ends.
    spare = np.where(space.integer, 0.0, 0.01 * space.span)
    reaches = (np.maximum(space.upper - target, 0) + spare, np.maximum(target - space.lower, 0) + spare)
    rows = [
        hstack((way * moves.matrix, csr_array((size, before)), diags_array(-reach)))
        for way, reach in zip((1, -1), reaches, strict=True)
    ]
    rhs = np.concatenate((room - moves.constants, room + moves.constants))
    return _counting(variant, csr_array(vstack(rows)), np.full(2 * size, -math.inf), rhs)


def _counting(variant: Variant, matrix: csr_array, lhs: np.ndarray, rhs: np.ndarray) -> Variant:
    first = len(variant.problem.lhs)
    variant = variant.with_rows([ROW] * len(lhs), matrix, lhs, rhs)
    rows = (*variant.problem.change_rows, *range(first, first + len(lhs)))
    return replace(variant, problem=replace(variant.problem, change_rows=rows))
