"""Constraints that a matrix cannot hold. Each names the `columns` it involves, and tells if it `holds` at a point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from diversitree.model.terms import NEAR, Curve, Products, Row, room


@dataclass(frozen=True)
class Indicator:
    """If the binary `switch` has this value, at least one of the rows holds."""

    switch: int
    value: int
    rows: tuple[Row, ...]

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.switch, *(column for row in self.rows for column in row.columns))

    def holds(self, point: np.ndarray) -> bool:
        return abs(point[self.switch] - self.value) > 0.5 or any(row.holds(point) for row in self.rows)


@dataclass(frozen=True)
class Sos:
    """At most `order` of the columns are not zero, and those are neighbours."""

    order: int
    columns: tuple[int, ...]

    def holds(self, point: np.ndarray) -> bool:
        used = [place for place, column in enumerate(self.columns) if abs(point[column]) > NEAR]
        return not used or used[-1] - used[0] < self.order


@dataclass(frozen=True)
class SemiContinuous:
    """The variable is zero, or at least as far from zero as `threshold`, which may be negative."""

    column: int
    threshold: float

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.column,)

    def holds(self, point: np.ndarray) -> bool:
        size = abs(point[self.column])
        return bool(size <= NEAR or size >= abs(self.threshold) - room(self.threshold))


@dataclass(frozen=True)
class Maximum:
    """`sign * x[result]` is the largest of `floor` and the `signs * x[operands]`. This is also MIN and ABS."""

    result: int
    sign: float
    operands: tuple[int, ...]
    signs: tuple[float, ...]
    floor: float

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.result, *self.operands)

    def holds(self, point: np.ndarray) -> bool:
        largest = max([self.floor, *(sign * point[j] for j, sign in zip(self.operands, self.signs, strict=True))])
        return bool(abs(self.sign * point[self.result] - largest) <= room(largest))


@dataclass(frozen=True)
class Piecewise:
    """`x[result]` lies on the curve."""

    result: int
    curve: Curve
    joined: bool
    """Whether every value within a jump is allowed, as in CPLEX, or only its ends, as in Gurobi."""

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.result, self.curve.column)

    def holds(self, point: np.ndarray) -> bool:
        x, y = point[self.curve.column], point[self.result]
        heights = [(piece.nearest(x), room(y) + abs(piece.slope) * room(x)) for piece in self.curve.pieces_at(x)]
        if any(abs(y - height) <= slack for height, slack in heights):
            return True
        return self.joined and any(min(a, b) <= y <= max(a, b) for (a, _), (b, _) in pairwise(heights))


@dataclass(frozen=True)
class QuadraticRow:
    """The row holds with the products added to its terms."""

    row: Row
    products: Products

    @property
    def columns(self) -> tuple[int, ...]:
        return (*self.row.columns, *self.products.first.tolist(), *self.products.second.tolist())

    def holds(self, point: np.ndarray) -> bool:
        return self.row.holds(point, self.products.terms(point).tolist())


@dataclass(frozen=True)
class Cone:
    """`x[head]` is at least the norm of `x[members]`. Squared, it would hold only to the root of a tolerance."""

    head: int
    members: tuple[int, ...]

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.head, *self.members)

    def holds(self, point: np.ndarray) -> bool:
        return bool(math.hypot(*point[list(self.members)]) <= point[self.head] + room(point[self.head]))


Construct = Indicator | Sos | SemiContinuous | Maximum | Piecewise | QuadraticRow | Cone
