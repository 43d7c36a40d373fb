"""Linear expressions in whole numbers, which stay exact at any size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from diversitree.reading.sums import Expression


@dataclass(frozen=True, slots=True)
class Linear:
    """A constant, and columns in order with weights that are not zero. A literal is one that is always 0 or 1."""

    terms: tuple[tuple[int, int], ...] = ()
    constant: int = 0

    @staticmethod
    def of(column: int) -> Linear:
        """One variable."""
        return Linear(((column, 1),))

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.terms, self.constant + other)
        return total((self, other))

    def __sub__(self, other: Linear | int) -> Linear:
        return self + -other

    def __neg__(self) -> Linear:
        return -1 * self

    def __rmul__(self, factor: int) -> Linear:
        terms = tuple((column, factor * weight) for column, weight in self.terms if factor)
        return Linear(terms, factor * self.constant)

    def __invert__(self) -> Linear:
        """A literal's negation."""
        return -self + 1

    def as_expression(self, factor: float = 1.0) -> Expression:
        """For a `Draft`."""
        columns = [column for column, _ in self.terms]
        values = [factor * weight for _, weight in self.terms]
        return Expression(columns, values, constant=factor * self.constant)


FALSE = Linear(constant=0)
TRUE = Linear(constant=1)


def total(parts: Iterable[Linear]) -> Linear:
    """Their sum."""
    weights: dict[int, int] = defaultdict(int)
    constant = 0
    for part in parts:
        constant += part.constant
        for column, weight in part.terms:
            weights[column] += weight
    return Linear(tuple(sorted(term for term in weights.items() if term[1])), constant)
