"""The price at which cost is traded for distance."""

from __future__ import annotations

import math

GAP_USE = 0.9
STEEPNESS = 3.0
"""The price rises by the factor `exp(STEEPNESS)` over the width of the gap, which holds a walker near `GAP_USE`."""
FLAT_BELOW, FLAT_ABOVE = GAP_USE - 0.4, GAP_USE + 1.0


class Price:
    """The distance that the whole gap is worth. A `use` is the share of the gap that a solution takes."""

    def __init__(self) -> None:
        self.level = 0.0
        self._stride, self._way = 0.1, 0

    def at(self, use: float) -> float:
        """The price of further cost."""
        return self.level * math.exp(STEEPNESS * (min(max(use, FLAT_BELOW), FLAT_ABOVE) - GAP_USE))

    def charge(self, use: float) -> float:
        """The price summed up to this use."""
        return self.at(use) * (1 / STEEPNESS + use - min(max(use, FLAT_BELOW), FLAT_ABOVE))

    def steer(self, use: float, spent: bool) -> None:
        """Learn from a step that ended at `use`. The level moves by less each time that it has had to turn."""
        way = 1 if use > 0.97 and spent else -1 if use < 0.8 and not spent else 0
        if way:
            self._stride = min(max(self._stride * (1.15 if way == self._way else 0.7), 0.02), 0.3)
            self.level, self._way = self.level * math.exp(way * self._stride), way
