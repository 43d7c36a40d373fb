"""The values of one variable as text: noise is 0, and values that differ do not look equal."""

from __future__ import annotations

from collections.abc import Iterable

from diversitree.output.changes import differ
from diversitree.support.numbers import general

DIGITS = 6
MOST_DIGITS = 17


def denoised(value: float, size: float) -> float:
    """0 if it is a solver's dust beside values of this size."""
    if abs(value) <= min(1e-8 * size, 1e-6):
        return 0.0
    return value


def figures(values: Iterable[float], span: float = 1.0) -> list[str]:
    """Six digits, or as many more as tell them apart. `span` is the variable's range, if that is known."""
    values = list(values)
    size = max(0.1 * min(span, 1.0), *map(abs, values))
    distinct = sorted(set(values))
    for digits in range(DIGITS, MOST_DIGITS + 1):
        texts = {value: general(denoised(value, size), digits) for value in distinct}
        lowest: dict[str, float] = {}
        alike = [(lowest.setdefault(text, value), value) for value, text in texts.items()]
        if not any(low != value and differ(low, value, span=span) for low, value in alike):
            break
    return [texts[value] for value in values]
