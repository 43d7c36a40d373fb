"""Telling when a set owes its diversity to differences that decide nothing, and which `--vars` would not."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.model.families import Family, as_flags, families
from diversitree.model.problem import FEASIBILITY, Problem
from diversitree.model.space import NOTICEABLE, Space
from diversitree.support.numbers import percent

MAX_POINTS = 12
MAX_PATTERNS = 4
WASTEFUL_SHARE = 0.25
"""A family is wasteful if this share of the solutions differs from others by a value that it could drop at no loss."""


def suggest_vars(problem: Problem, space: Space, points: np.ndarray) -> str | None:
    """A note, if most differences among `points` (a row each, over all variables) lie in wasteful families.

    Such a family only follows others: it is switched on by them, or is a flag that costs nothing.
    """
    if len(points) < 2 or not problem.linear:
        return None
    counted = np.zeros(len(problem.names), dtype=bool)
    counted[space.columns] = True
    found = [family for family in families(problem.names) if counted[family.columns].any()]
    if len(found) < 2:
        return None
    points = np.asarray(points)[np.linspace(0, len(points) - 1, min(len(points), MAX_POINTS)).astype(int)]
    weight = np.zeros(len(problem.names))
    weight[space.columns] = space.share / space.span
    differences = weight * sum(np.abs(points - point).sum(axis=0) for point in points)
    rows = _Rows(problem, found)
    followers = [family for family in found if differences[family.columns].any() and rows.follows(family)]
    if not _most(differences, followers):
        return None
    needless = np.array([rows.needless(point) for point in points]) & (differences > 0)
    wasteful = [family for family in followers if needless[:, family.columns].any(axis=1).mean() >= WASTEFUL_SHARE]
    kept = [family for family in found if not any(family is other for other in wasteful)]
    if not _most(differences, wasteful) or not 0 < len(kept) <= MAX_PATTERNS:
        return None
    patterns = [family.patterns(problem.names) for family in kept]
    if not all(patterns) or sum(map(len, patterns)) > MAX_PATTERNS:
        return None
    share = sum(differences[family.columns].sum() for family in wasteful) / differences.sum()
    costly = [bool(problem.cost[family.columns].any()) for family in wasteful]
    cause = " or ".join(["cost nothing"] * (not all(costly)) + ["only make a plan worse"] * any(costly))
    return (
        f"{percent(share)} of the differences are in {_labels(wasteful)}, and some of those {cause}. "
        f"For plans that differ in {_labels(kept)}, use {as_flags([p for some in patterns for p in some])}"
    )


def raised_halves(problem: Problem, space: Space, points: np.ndarray) -> str | None:
    """A note, if plans differ by raising two variables that cancel, as the halves of a flow that is split in two do."""
    if not problem.linear:
        return None
    columns = space.columns[~space.binary]
    # Opposite columns give opposite sums under any weights on the rows, and others do not under random ones.
    weights = np.random.default_rng(0).uniform(1, 2, len(problem.lhs))
    sums = (weights @ problem.matrix + problem.cost)[columns]
    owner = dict(zip(sums.tolist(), columns.tolist(), strict=True))
    for own, first in owner.items():
        if own <= 0 or (second := owner.get(-own)) is None:
            continue
        both = points[:, [first, second]]
        if np.ptp(both.min(axis=1)) > NOTICEABLE * np.abs(both).max() > FEASIBILITY:
            one, other = (problem.names[column] for column in sorted((first, second)))
            return (
                f"{one} and {other} cancel in every row, and plans differ by raising both, which changes nothing. "
                f"Count their difference instead, as in measures={{'net': {{{one!r}: 1, {other!r}: -1}}}}."
            )
    return None


def _most(differences: np.ndarray, some: list[Family]) -> bool:
    return bool(sum(differences[family.columns].sum() for family in some) > differences.sum() / 2)


def _labels(some: list[Family]) -> str:
    labels = [family.label for family in some]
    return " and ".join(labels) if len(labels) <= 3 else f"{', '.join(labels[:2])} and {len(labels) - 2} more families"


class _Rows:
    """The model as `matrix @ x <= side`, and what it says about the families that count."""

    def __init__(self, problem: Problem, found: list[Family]) -> None:
        above, below = np.flatnonzero(np.isfinite(problem.rhs)), np.flatnonzero(np.isfinite(problem.lhs))
        self.problem = problem
        self.matrix = csr_array(vstack([problem.matrix[above], -problem.matrix[below]]))
        self.side = np.concatenate([problem.rhs[above], -problem.lhs[below]])
        self.origin = np.concatenate([above, below])
        self.row = np.repeat(np.arange(len(self.side)), np.diff(self.matrix.indptr))
        self.family = np.full(len(problem.names), -1)
        for number, family in enumerate(found):
            self.family[family.columns] = number
        self.switches, self.switched = self._switching()

    def _switching(self) -> tuple[np.ndarray, np.ndarray]:
        """Which variables are `y`, and which `x`, in a row like `x1 + x2 <= M y` across families."""
        row, column, negative = self.row, self.matrix.indices, self.matrix.data < 0
        switch = np.zeros(len(self.side), dtype=int)
        switch[row[negative]] = column[negative]
        fits = (np.bincount(row[negative], minlength=len(self.side)) == 1) & (self.side == 0)
        fits &= self.problem.binary[switch] & (self.family[switch] >= 0)
        fits &= np.isinf(self.problem.lhs - self.problem.rhs)[self.origin]
        entries = fits[row] & (self.problem.lower[column] >= 0) & (self.family[column] != self.family[switch[row]])
        everyone = np.arange(len(self.family))
        return np.isin(everyone, switch[row[entries]]), np.isin(everyone, column[entries])

    def follows(self, family: Family) -> bool:
        """Whether others switch it on; or it is free of cost, switches nothing, and each is forced on by itself."""
        columns = family.columns
        if not self.problem.binary[columns].all():
            return False
        if self.switched[columns].mean() > 0.5:
            return True
        if self.problem.cost[columns].any() or self.switches[columns].any():
            return False
        forcing = self.row[np.isin(self.matrix.indices, columns) & (self.matrix.data < 0)]
        return len(np.unique(forcing)) == len(forcing)

    def needless(self, point: np.ndarray) -> np.ndarray:
        """The binaries that can flip at no loss, or trade places with one of their family for a gain."""
        problem, column = self.problem, self.matrix.indices
        move = np.where(problem.binary & (problem.lower < problem.upper), 1 - 2 * point, 0.0)
        loss = problem.sign * problem.cost * move
        slack = self.side + FEASIBILITY - self.matrix @ point
        broken = self.matrix.data * move[column] > slack[self.row]
        blocks = np.bincount(column[broken], minlength=len(point))
        needless = (move != 0) & (blocks == 0) & (loss <= 0)

        # Two binaries may trade places if the same one row stops each from flipping alone.
        blocker = np.zeros(len(point), dtype=int)
        blocker[column[broken]] = self.origin[self.row[broken]]
        place = blocker * len(point) + self.family
        on, off = np.flatnonzero((blocks == 1) & (move < 0)), np.flatnonzero((blocks == 1) & (move > 0))
        held = dict(zip(place[on].tolist(), on.tolist(), strict=True))
        off = off[np.isin(place[off], place[on])]
        on = np.array([held[key] for key in place[off].tolist()], dtype=int)
        gains = loss[on] + loss[off] < 0
        on, off = on[gains], off[gains]
        change = (self.matrix[:, off] - self.matrix[:, on]).tocoo()
        fits = np.bincount(change.col[change.data > slack[change.row]], minlength=len(on)) == 0
        needless[on[fits]] = True
        return needless
