"""Tells when more work no longer pays."""

from __future__ import annotations

from bisect import bisect_right


class Stall:
    """Follows a value that only rises, against the ticks spent."""

    def __init__(self, gain: float, share: float, least_steps: float) -> None:
        """A stall is a rise by less than `gain` over the last `share` of all ticks, and over `least_steps` at least."""
        self._gain, self._share, self._least_steps = gain, share, max(round(least_steps), 1)
        self._ticks: list[float] = []
        self._values: list[float] = []

    def forget(self) -> None:
        """The value has been set back."""
        self._ticks, self._values = [], []

    def reached(self, ticks: float, value: float) -> bool:
        """Note where things stand after another step, and say whether they have stalled."""
        self._ticks.append(ticks)
        self._values.append(value)
        then = min(bisect_right(self._ticks, (1 - self._share) * ticks), len(self._ticks) - self._least_steps) - 1
        return then >= 0 and value <= (1 + self._gain) * self._values[then]
