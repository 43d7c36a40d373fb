"""Numbers as people read them. Each has at least three right significant digits."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal

DIGITS = 3
OBJECTIVE_DIGITS = 10
SMALL = 1e-4
"""Below this, a number is written with an exponent."""


def decimals_for(value: float, digits: int = DIGITS) -> int:
    """How many places after the point give it this many significant digits."""
    if not value or not math.isfinite(value):
        return 0
    # The exponent is that of the rounded value, so that 99.99 is not shown as 100.0.
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return max(digits - 1 - exponent, 0)


def fixed(value: float, least_decimals: int = 0) -> str:
    """Every digit before the point, and at least this many after it."""
    decimals = max(decimals_for(value), least_decimals)
    if 0 < abs(value) < SMALL:
        return f"{value:.{decimals - decimals_for(value) + DIGITS - 1}e}"
    return f"{value + 0.0:,.{decimals}f}"


def rounded(value: float, decimals: int, way: Callable[[float], int]) -> float:
    """Rounded up or down, so that a bound stays one. Noise in the last bits does not carry it a step farther."""
    return way(round(value * 10.0**decimals, 3)) / 10.0**decimals


def percent(share: float, least_decimals: int = 0) -> str:
    """What is left of rounding errors is 0."""
    if abs(share) < 1e-12:
        share = 0.0
    return f"{fixed(100 * share, least_decimals)}%"


def general(value: float, digits: int) -> str:
    """This many significant digits, less trailing zeros, and every digit before the point."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def objective(value: float, digits: int = OBJECTIVE_DIGITS) -> str:
    """Never with an exponent, and with more digits than a variable gets: a large constant may hide what differs."""
    if 10 ** (digits - 1) <= abs(value) < 1e15 or not math.isfinite(value):
        return f"{value:.0f}"
    return f"{Decimal(f'{value + 0.0:.{15 if abs(value) >= 1e15 else digits}g}'):f}"
