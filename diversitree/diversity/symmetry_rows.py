"""Rows that cut off most relabelings of a solution, and never all.

They are valid together because each holds for the relabeling that is lexicographically greatest, in one order of the
decisions.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array

from diversitree.diversity.symmetry_group import Factor
from diversitree.model.problem import Problem

MAX_COEFFICIENT = 2**12
"""Larger ones would order more variables, and be lost in the solver's tolerance."""
MAX_PACKED = 64
MAX_ELEMENTS = 48

Row = dict[int, float]


def breaking_rows(problem: Problem, counted: np.ndarray, factors: list[Factor]) -> csr_array:
    """`rows @ x >= 0`, over all variables; only those `counted` have coefficients."""
    packing = _packing_rows(problem)
    rows = [
        {int(factor.columns[position]): value for position, value in row.items()}
        for factor in factors
        for row in _factor_rows(problem, counted[factor.columns], factor, packing)
    ]
    rows = list({frozenset(row.items()): row for row in rows if row}.values())
    starts = np.cumsum([0, *map(len, rows)])
    parts = [value for row in rows for value in row.values()], [column for row in rows for column in row], starts
    return csr_array(parts, shape=(len(rows), len(problem.names)), dtype=float)


def _packing_rows(problem: Problem) -> csr_array:
    """By variable, the rows that allow at most one of their binaries."""
    matrix = problem.matrix
    row = np.repeat(np.arange(len(problem.rhs)), np.diff(matrix.indptr))
    unfit = (matrix.data != 1) | ~problem.binary[matrix.indices]
    fits = (np.bincount(row[unfit], minlength=len(problem.rhs)) == 0) & (problem.rhs <= 1)
    return csr_array(matrix[np.flatnonzero(fits)].T)


def _factor_rows(problem: Problem, counted: np.ndarray, factor: Factor, packing: csr_array) -> Iterator[Row]:
    lower, upper, integer = (part[factor.columns] for part in (problem.lower, problem.upper, problem.integer))
    choices = np.where(integer, upper - lower + 1, np.inf)
    order, generators = np.flatnonzero(counted), factor.generators()
    if factor.systems:
        system = factor.systems[0][:, counted[factor.systems[0][0]]]
        packed = np.array([_is_packed(packing, factor.columns[across]) for across in system.T], dtype=bool)
        system = system[:, np.argsort(~packed, kind="stable")]
        order = np.concatenate([system.T.ravel(), order[~np.isin(order, system)]])
        if packed.any():
            yield from _first_come(system[:, : min(packed.sum(), MAX_PACKED)])
            generators = islice(generators, len(system) - 1, None)
    if not factor.only_blocks:
        if factor.elements is not None and len(factor.elements) <= MAX_ELEMENTS:
            generators = iter(factor.elements)
        yield from ({order[0]: 1.0, other: -1.0} for other in _orbit(factor, order[0]) if other != order[0])
    for permutation in generators:
        yield _not_below(permutation, order, choices)


def _is_packed(packing: csr_array, columns: np.ndarray) -> bool:
    return bool(np.bincount(packing[columns].indices, minlength=1).max() == len(columns))


def _first_come(system: np.ndarray) -> Iterator[Row]:
    """Where each item goes to one block at most: a block takes one only if the block before has an earlier one."""
    for number, (before, block) in enumerate(pairwise(system)):
        for item, variable in enumerate(block):
            yield dict.fromkeys(before[number:item], 1.0) | {variable: -1.0}


def _orbit(factor: Factor, position: int) -> np.ndarray:
    from scipy.sparse.csgraph import breadth_first_order

    size = len(factor.columns)
    ends = np.hstack([(moved := np.flatnonzero(g != np.arange(size)), g[moved]) for g in factor.generators()])
    links = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size)).tocsr()
    return np.asarray(breadth_first_order(links, position, directed=False, return_predecessors=False))


def _not_below(permutation: np.ndarray, order: np.ndarray, choices: np.ndarray) -> Row:
    """`x >= x[permutation]`, lexicographically, over as many leading variables as the coefficients allow."""
    leading: list[int] = []
    product = 1.0
    for position in order[permutation[order] != order]:
        if permutation[permutation[position]] == position and permutation[position] in leading:
            continue
        if leading and (np.isinf(choices[leading[0]]) or (product := product * choices[position]) > MAX_COEFFICIENT):
            break
        if choices[position] > 1:
            leading.append(position)
    row: Row = {}
    weight = 1.0
    for position in reversed(leading):
        row[position] = row.get(position, 0.0) + weight
        row[permutation[position]] = row.get(permutation[position], 0.0) - weight
        weight *= choices[position]
    return {position: value for position, value in row.items() if value}
