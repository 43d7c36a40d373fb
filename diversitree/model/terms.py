"""Functions of a few variables, from which objectives and constraints beyond the matrix are made."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, vstack
from scipy.sparse.csgraph import connected_components

MAX_BLOCK = 300
NEAR = 2e-6
"""Twice a solver's tolerance: it states a construct as several constraints, and each may be off."""


def room(size: float) -> float:
    """How far a value may miss one of this size. It is capped, so that a large side does not excuse a whole unit."""
    return NEAR * min(max(abs(size), 1), 10) + 1e-10 * abs(size)


@dataclass(frozen=True)
class Row:
    """`lhs <= values @ x[columns] <= rhs`."""

    columns: tuple[int, ...]
    values: tuple[float, ...]
    lhs: float
    rhs: float

    def holds(self, point: np.ndarray, further: Sequence[float] = ()) -> bool:
        """Whether it is met with the `further` terms added."""
        terms = [*further, *(value * point[j] for j, value in zip(self.columns, self.values, strict=True))]
        activity, rounding = sum(terms), 1e-10 * sum(map(abs, terms))
        return bool(self.lhs - room(self.lhs) - rounding <= activity <= self.rhs + room(self.rhs) + rounding)


@dataclass(frozen=True)
class Products:
    """The sum of `values * x[first] * x[second]`."""

    first: np.ndarray
    second: np.ndarray
    values: np.ndarray

    def terms(self, point: np.ndarray) -> np.ndarray:
        """The summands at `point`."""
        return self.values * point[self.first] * point[self.second]

    def as_squares(self, sign: float, width: int) -> csr_array | None:
        """Rows whose squares sum to `sign` times this; None if that is not convex, or too large to tell."""
        half = coo_array((sign * self.values / 2, (self.first, self.second)), (width, width)).tocsr()
        matrix = (half + half.T).tocsr()
        diagonal, (_, label) = matrix.diagonal(), connected_components(matrix, directed=False)
        alone, used = np.bincount(label)[label] == 1, np.diff(matrix.indptr) > 0
        if (diagonal[used] <= 0).any() or np.bincount(label).max() > MAX_BLOCK:
            return None
        root = np.sqrt(diagonal)
        rows = [csr_array(diags_array(root))[np.flatnonzero(alone & used)]]
        for block in np.unique(label[~alone]):
            columns = np.flatnonzero(label == block)
            values, vectors = np.linalg.eigh(matrix[columns][:, columns].toarray() / np.outer(*[root[columns]] * 2))
            if values[0] < -1e-10:
                return None
            dense = coo_array((vectors * np.sqrt(np.maximum(values, 0))).T[values > 1e-12] * root[columns])
            rows.append(csr_array((dense.data, (dense.row, columns[dense.col])), (dense.shape[0], width)))
        return csr_array(vstack(rows))


@dataclass(frozen=True)
class Piece:
    """The line through `(x, y)` with this slope, from `start` to `end`."""

    start: float
    end: float
    x: float
    y: float
    slope: float

    def nearest(self, x: float) -> float:
        """Its height at `x`, or at the end that is nearest."""
        return self.y + self.slope * (min(max(x, self.start), self.end) - self.x)


@dataclass(frozen=True)
class Curve:
    """A piecewise-linear function of one variable. Where `xs` repeats it jumps, and may take each of the values."""

    column: int
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    before: float
    """The slope left of the first point."""
    after: float
    """The slope right of the last point."""

    def pieces(self) -> Iterator[Piece]:
        """From left to right. A value in the middle of a jump is a piece of no length."""
        xs, ys = self.xs, self.ys
        yield Piece(-math.inf, xs[0], xs[0], ys[0], self.before)
        for k, (start, end) in enumerate(pairwise(xs)):
            if start < end:
                yield Piece(start, end, start, ys[k], (ys[k + 1] - ys[k]) / (end - start))
            elif k and xs[k - 1] == start:
                yield Piece(start, start, start, ys[k], 0.0)
        yield Piece(xs[-1], math.inf, xs[-1], ys[-1], self.after)

    def pieces_at(self, x: float) -> list[Piece]:
        """The pieces that reach `x`, give or take a solver's tolerance."""
        near = room(x)
        return [piece for piece in self.pieces() if piece.start - near <= x <= piece.end + near]

    def times(self, factor: float) -> Curve:
        """The function multiplied by `factor`."""
        ys = tuple(factor * y for y in self.ys)
        return replace(self, ys=ys, before=factor * self.before, after=factor * self.after)
