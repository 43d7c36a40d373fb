"""The price at which cost is traded for distance."""

from __future__ import annotations

import math

from diversitree.settings import parameters

BELOW = 0.4
ABOVE = 1.0
"""The price is flat where the use is more than this below or above that at which it holds a walker."""


class Price:
    """The distance that the whole gap is worth. A `use` is the share of the gap that a solution takes."""

    def __init__(self, params: parameters.Spread) -> None:
        self.level = 0.0
        self._params = params
        self._stride = 0.1
        self._way = 0

    def at(self, use: float) -> float:
        """The price of further cost."""
        return self.level * math.exp(self._params.steepness * self._excess(use))

    def charge(self, use: float) -> float:
        """The price summed up to this use."""
        flat_part = use - self._params.gap_use - self._excess(use)
        return self.at(use) * (1 / self._params.steepness + flat_part)

    def steer(self, use: float, spent: bool) -> None:
        """Learn from a step that ended at `use`. The level moves by less each time that it has had to turn."""
        if use > 0.97 and spent:
            way = 1
        elif use < 0.8 and not spent:
            way = -1
        else:
            return
        self._stride *= 1.15 if way == self._way else 0.7
        self._stride = min(max(self._stride, 0.02), 0.3)
        self.level *= math.exp(way * self._stride)
        self._way = way

    def _excess(self, use: float) -> float:
        return min(max(use - self._params.gap_use, -BELOW), ABOVE)
