"""Checks of the numbers that people give."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

from diversitree.errors import OptionError


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise OptionError(f"{name} must be a finite number, not {value!r}")
    if not low <= float(value) <= high:
        span = f"at least {low:,}" if high == math.inf else f"between {low:,} and {high:,}"
        raise OptionError(f"{name} must be {span}, not {value}")


def check_whole(name: str, value: Any, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise OptionError(f"{name} must be a whole number, not {value!r}")
    check_number(name, value, low, high)


def parse_gap(gap: float | str, name: str = "gap") -> float:
    """A relative gap from 0.03 or "3%". A bare number above 1 is taken for a slip."""
    percent = isinstance(gap, str) and gap.strip().endswith("%")
    if isinstance(gap, str):
        try:
            gap = float(gap.strip().removesuffix("%"))
        except ValueError:
            raise OptionError(f"{name} must be a number such as 0.03 or 3%, not {gap!r}") from None
    check_number(name, gap, 0)
    if percent:
        return gap / 100
    if gap >= 1:
        raise OptionError(
            f"{name} {gap:g} is {100 * gap:g}%: did you mean {gap:g}%? Write {gap:g}% or {gap / 100:g}, "
            f"or {100 * gap:g}% if you mean it"
        )
    return float(gap)
