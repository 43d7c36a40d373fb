"""Tells when more work no longer pays."""

from __future__ import annotations

import math
from bisect import bisect_right

MAX_SHARE = 0.9


class Stall:
    """Follows a value that only rises, against the ticks spent."""

    def __init__(self, gain: float, share: float) -> None:
        """A stall is a rise by less than `gain` over the last `share` of all ticks.

        Where the value has risen much it is likely to rise more, so the share then grows, up to twice.
        """
        self._gain, self._share = gain, share
        self._ticks: list[float] = []
        self._values: list[float] = []

    def forget(self) -> None:
        """The value has been set back."""
        self._ticks, self._values = [], []

    def reached(self, ticks: float, value: float, least_steps: float) -> bool:
        """Note where things stand after another step, and say whether they have stalled for `least_steps` at least."""
        self._ticks.append(ticks)
        self._values.append(value)
        risen = math.log(value / self._values[0]) if value > 0 < self._values[0] else 1.0
        share = min(self._share * (1 + min(max(2 * risen, 0), 1)), MAX_SHARE)
        then = min(bisect_right(self._ticks, (1 - share) * ticks), len(self._ticks) - max(round(least_steps), 1)) - 1
        return then >= 0 and value <= (1 + self._gain) * self._values[then]
