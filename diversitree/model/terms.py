"""Functions of a few variables, from which objectives and constraints beyond the matrix are made."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

NEAR = 2e-6
"""How far from a breakpoint a solver may leave a value that it means to be on it."""


@dataclass(frozen=True)
class Products:
    """The sum of `values * x[first] * x[second]`."""

    first: np.ndarray
    second: np.ndarray
    values: np.ndarray

    def terms(self, point: np.ndarray) -> np.ndarray:
        """The summands at `point`."""
        return self.values * point[self.first] * point[self.second]


@dataclass(frozen=True)
class Piece:
    """The line through `(x, y)` with this slope, from `start` to `end`."""

    start: float
    end: float
    x: float
    y: float
    slope: float

    def at(self, x: float) -> float:
        """Its height at `x`."""
        return self.y + self.slope * (x - self.x)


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

    def values(self, point: np.ndarray) -> list[float]:
        """What it may be at `point`."""
        x = float(point[self.column])
        near = NEAR * min(max(abs(x), 1), 10)
        return [p.at(min(max(x, p.start), p.end)) for p in self.pieces() if p.start - near <= x <= p.end + near]

    def times(self, factor: float) -> Curve:
        """The function multiplied by `factor`."""
        ys = tuple(factor * y for y in self.ys)
        return replace(self, ys=ys, before=factor * self.before, after=factor * self.after)
