"""Maxima, products and quotients of integer expressions."""

from __future__ import annotations

from collections.abc import Sequence

from ortools.util.python.sorted_interval_list import Domain

from diversitree.errors import ModelError
from diversitree.reading.libraries.cpsat.encoding import Encoder
from diversitree.reading.libraries.cpsat.linear import Linear, total
from diversitree.reading.libraries.cpsat.rows import MAX_BIG_M, MAX_INT, When, span

MAX_FACTOR_VALUES = 256
"""A product is stated once for each value of its narrower factor."""


def maximum(encoder: Encoder, target: Linear, items: Sequence[Linear], when: When) -> None:
    """`target == max(items)`. CP-SAT states a minimum and an absolute value this way too."""
    spans = {encoder.bounds(item) for item in items}
    floor = max((least for least, _ in spans), default=0)
    ceiling = max((most for _, most in spans), default=0)
    encoder.within(target, span(floor, ceiling), when)
    if spans == {(floor, floor + 1)}:
        # This is an `or` of Booleans, or an `and`, and needs no helpers.
        for item in items:
            encoder.at_least(target, item, when)
        encoder.at_most(target - floor, total(item - floor for item in items), when)
    else:
        attained = []
        for item in items:
            literal = encoder.helper()
            encoder.clause([encoder.conjunction(when)], [literal])
            encoder.at_least(target, item + ~literal, when)
            encoder.at_most(target, item, [literal])
            attained.append(literal)
        encoder.clause(attained, when)


def product(encoder: Encoder, first: Linear, second: Linear) -> Linear:
    """`first * second`."""
    narrow, wide = sorted((first, second), key=encoder.size)
    if encoder.size(narrow) > MAX_FACTOR_VALUES:
        raise ModelError(
            f"{encoder.name}: add_multiplication_equality is not supported "
            f"where two factors have over {MAX_FACTOR_VALUES} values each"
        )
    low, high = encoder.bounds(narrow)
    if low == high:
        return low * wide
    least, most = encoder.bounds(wide)
    corners = [low * least, low * most, high * least, high * most]
    result = encoder.helper(min(corners), max(corners))
    for value, literal in encoder.all_values(narrow).items():
        encoder.equal(result, value * wide, [literal])
    if max(abs(least), abs(low), abs(high)) <= MAX_BIG_M:
        # These sides of McCormick's envelope are what the big Ms lack.
        encoder.at_least(result, low * wide + least * (narrow - low))
        encoder.at_most(result, high * wide + least * (narrow - high))
    return result


def divide(encoder: Encoder, dividend: Linear, divisor: int) -> tuple[Linear, Linear]:
    """The quotient, rounded towards zero, and the remainder, which has the dividend's sign."""
    size = abs(divisor)
    least, most = encoder.bounds(dividend)
    quotient = encoder.helper(least // size, -(-most // size))
    remainder = encoder.helper(max(min(least, 0), 1 - size), min(max(most, 0), size - 1))
    encoder.equal(dividend, size * quotient + remainder)
    if least < 0 < most:
        positive = encoder.is_within(dividend, Domain(1, MAX_INT))
        encoder.at_least(remainder, 0, [positive])
        encoder.at_most(remainder, 0, [~positive])
    return (divisor // size) * quotient, remainder
