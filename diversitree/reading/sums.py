"""Sums and numbers as readers meet them, and their checked forms in a `Problem`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.model.terms import Products, Row

INFINITE = 1e20
"""Solvers take a bound of this size for none."""
STRICTLY = 1e-3
"""A row that is not all integer counts as broken once it is off by this much, as in CPLEX."""

Product = tuple[int, int, float]
Point = tuple[float, float]


@dataclass
class Expression:
    """A sum of terms, in which a variable may come more than once."""

    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)
    constant: float = 0.0


def unlimited(values: Iterable[float]) -> np.ndarray:
    """The values, with those that stand for infinity made infinite."""
    numbers = np.array(values, dtype=float)
    return np.where(np.abs(numbers) >= INFINITE, np.copysign(np.inf, numbers), numbers)


def unlimited_value(value: float) -> float:
    """The same for one value."""
    return math.copysign(math.inf, value) if abs(value) >= INFINITE else value


def slope_of(points: list[Point]) -> float | None:
    """Of the line through two points; None if it is vertical, or there is only one."""
    (x, y), (next_x, next_y) = points[0], points[-1]
    return (next_y - y) / (next_x - x) if x < next_x else None


def without_value(lower: np.ndarray, upper: np.ndarray) -> list[int]:
    """The places at which no number lies within the limits."""
    return list(np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)).tolist())


def as_row(name: str, body: Expression, lhs: float, rhs: float) -> Row:
    """The linear terms, each variable once."""
    sums: dict[int, float] = {}
    for column, value in zip(body.columns, body.values, strict=True):
        sums[column] = sums.get(column, 0.0) + value
    lhs, rhs = unlimited_value(lhs), unlimited_value(rhs)
    if not (all(abs(value) < INFINITE for value in sums.values()) and math.inf > lhs <= rhs > -math.inf):
        raise ModelError(f"the row {name!r} has an infinite coefficient, or sides that leave it no value")
    columns = tuple(sorted(column for column, value in sums.items() if value))
    return Row(columns, tuple(sums[column] for column in columns), lhs, rhs)


def as_products(products: list[Product]) -> Products | None:
    """Each pair of variables once; None if nothing is left."""
    sums: dict[tuple[int, int], float] = {}
    for first, second, value in products:
        pair = (min(first, second), max(first, second))
        sums[pair] = sums.get(pair, 0.0) + value
    if not all(abs(value) < INFINITE for value in sums.values()):
        raise ModelError("a quadratic term has an infinite coefficient")
    terms = sorted((*pair, value) for pair, value in sums.items() if value)
    return Products(*map(np.array, zip(*terms, strict=True))) if terms else None


def opposites(row: Row, integer: np.ndarray) -> tuple[Row, ...]:
    """The rows of which one holds where `row` does not."""
    below, above = row.lhs - STRICTLY, row.rhs + STRICTLY
    if all(integer[j] and value % 1 == 0 for j, value in zip(row.columns, row.values, strict=True)):
        below, above = float(np.ceil(row.lhs - 1e-9) - 1), float(np.floor(row.rhs + 1e-9) + 1)
    sides = [(-math.inf, below)] * (below > -math.inf) + [(above, math.inf)] * (above < math.inf)
    return tuple(Row(row.columns, row.values, lhs, rhs) for lhs, rhs in sides)


def check_numbers(problem: Problem) -> None:
    """Refuse infinite coefficients, and rows that no value meets."""
    too_large = f"is not a number below {INFINITE:g}"
    for j in np.flatnonzero(~(np.abs(problem.cost) < INFINITE))[:1]:
        raise ModelError(f"the cost of {problem.names[j]!r} {too_large}")
    if not abs(problem.constant) < INFINITE:
        raise ModelError(f"the objective's constant {too_large}")
    for k in np.flatnonzero(~(np.abs(problem.matrix.data) < INFINITE))[:1]:
        row = problem.row_names[np.searchsorted(problem.matrix.indptr, k, side="right") - 1]
        raise ModelError(f"the coefficient of {problem.names[problem.matrix.indices[k]]!r} in {row!r} {too_large}")
    for i in without_value(problem.lhs, problem.rhs)[:1]:
        sides = f"from {problem.lhs[i]:g} to {problem.rhs[i]:g}"
        raise ModelError(f"the model is infeasible: the row {problem.row_names[i]!r} has no value {sides}")
