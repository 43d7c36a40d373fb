"""Moves: the parts into which the difference between two solutions falls, each of which can be made alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from diversitree.model.problem import Problem

ROUNDS = 8
NOISE, ROOM = 1e-9, 1e-7
SHORT_ROW = 3
"""A row of no more entries than this ties its variables as firmly as an equation does."""


@dataclass(frozen=True)
class Moves:
    """Each has a row in both matrices. It keeps the equations, but may need other moves to make room for it."""

    changes: csr_array
    """What it adds to the variables."""
    effects: csr_array
    """What it adds to the rows."""
    down: np.ndarray
    up: np.ndarray
    """The least and the most that all together may add to each row."""
    handled: int = 0
    """The matrix entries that finding them took a look at."""


class Splitter:
    """Splits differences. Changes that break a row take in those that do most to mend it, round after round."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._columns = problem.matrix.T.tocsr()
        self.entries = np.diff(self._columns.indptr)
        """Of the matrix, for each variable."""
        self._firm = (problem.lhs == problem.rhs) | (np.diff(problem.matrix.indptr) <= SHORT_ROW)

    def moves(self, start: np.ndarray, donors: np.ndarray, rng: np.random.Generator) -> Moves:
        """The distinct moves from `start` towards each of the `donors`."""
        problem, activity = self.problem, self.problem.matrix @ start
        down, up = np.minimum(problem.lhs - activity, 0) - ROOM, np.maximum(problem.rhs - activity, 0) + ROOM
        difference = donors - start
        donor, column = np.nonzero(np.abs(difference) > NOISE)
        parts = csr_array((difference[donor, column], column, np.arange(len(donor) + 1)), (len(donor), len(start)))
        effects, fresh, found, handled = parts @ self._columns, np.ones(len(donor), dtype=bool), [], 0
        for _ in range(ROUNDS):
            owner, row = np.repeat(np.arange(len(donor)), np.diff(effects.indptr)), effects.indices
            broken = (effects.data > up[row]) | (effects.data < down[row])
            firmly = broken & self._firm[row]
            unfinished = np.bincount(owner[firmly], minlength=len(donor)) > 0
            found.append(parts[fresh & ~unfinished])
            handled += effects.nnz
            if not broken.any():
                break
            slot = donor[owner] * len(up) + row
            join = _joined(owner, slot, effects.data, firmly | (broken & ~unfinished[owner]), len(donor))
            parts, effects, fresh = join @ parts, join @ effects, np.diff(join.indptr) > 1
            donor = donor[join.indices[join.indptr[:-1]]]
        changes = vstack(found, format="csr")
        changes = changes[np.unique((changes @ rng.random(len(start))).round(8), return_index=True)[1]]
        return Moves(changes, changes @ self._columns, down, up, handled)


def _joined(owner: np.ndarray, slot: np.ndarray, effect: np.ndarray, needy: np.ndarray, parts: int) -> csr_array:
    """Which parts make up each larger one, if every needy entry gets the largest of the other sign in its slot."""
    offered, wanted = 2 * slot + (effect > 0), (2 * slot + (effect < 0))[needy]
    order = np.argsort(offered - 0.5 * np.abs(effect) / (1 + np.abs(effect)), kind="stable")
    helper = order[np.minimum(np.searchsorted(offered[order], wanted), len(order) - 1)]
    helped = offered[helper] == wanted
    links = csr_array((np.ones(helped.sum()), (owner[needy][helped], owner[helper[helped]])), (parts, parts))
    count, label = connected_components(links, directed=False)
    starts = np.concatenate(([0], np.cumsum(np.bincount(label))))
    return csr_array((np.ones(parts), np.argsort(label, kind="stable"), starts), (count, parts))
