"""What tuning is for: how DBin and work make one score, and when a candidate counts as better.

`dbin` and `work` are mean log ratios to the default's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

from diversitree.presets import Gain
from tuning.config import TuningConfig


@dataclass(frozen=True)
class Diversity:
    """The most DBin, for no more than `most_work` times the default's work."""

    most_work: float
    measure: ClassVar = "dbin"
    """The ratio in which a gain has to be proved."""
    usual_work: ClassVar = 1.0
    negligible: ClassVar = 0.01
    """A loss of score that does not matter."""
    NOISE: ClassVar = 1.1
    """Work varies much from run to run, so a mean this far above the limit still counts as within it."""

    def score(self, dbin: float, work: float) -> float:
        """0 for the default. Extra work costs more than it usually buys, and spare work is worth a little."""
        over = max(work - math.log(self.most_work), 0)
        return dbin - 0.01 * min(work, 0) - 0.12 * over - 0.3 * over**2

    def is_gain(self, dbin: Gain, work: Gain) -> bool:
        """Whether these intervals prove a gain."""
        return (dbin.low or 0) > 1

    def is_loss(self, change: Gain) -> bool:
        """Whether this interval of its `measure` lies wholly on the worse side, or is unknown."""
        return (change.high or 0) < 1

    def excess(self, dbin: float, work: float) -> float:
        """How far the other ratio lies beyond its limit; 0 within it."""
        return max(work - math.log(self.NOISE * self.most_work), 0)

    def breach(self, dbin: Gain, work: Gain, everywhere: tuple[float, float]) -> str:
        """How the other ratio breaks its limit, by its interval or by the means `everywhere`; else empty."""
        return "too much work" * ((work.low or 0) > self.NOISE * self.most_work or self.excess(*everywhere) > 0)


@dataclass(frozen=True)
class Speed:
    """The least work, at `least_dbin` of the default's DBin or more. See `Diversity` for the members."""

    least_dbin: float = 0.97
    measure: ClassVar = "work"
    usual_work: ClassVar = 0.6
    negligible: ClassVar = 0.15
    MARGIN: ClassVar = 0.012
    """Trials aim this far above the limit, since the best of them owe something to luck."""

    def score(self, dbin: float, work: float) -> float:
        """0 for the default. A percent of DBin below the aim costs as much as 50% more work."""
        aim = math.log(self.least_dbin) + self.MARGIN
        return -work + 5 * dbin - 35 * max(aim - dbin, 0)

    def is_gain(self, dbin: Gain, work: Gain) -> bool:
        """See `Diversity`."""
        return (work.high or 1) < 1

    def is_loss(self, change: Gain) -> bool:
        """See `Diversity`."""
        return (change.low or 2) > 1

    def excess(self, dbin: float, work: float) -> float:
        """See `Diversity`."""
        return max(math.log(self.least_dbin) - dbin, 0)

    def breach(self, dbin: Gain, work: Gain, everywhere: tuple[float, float]) -> str:
        """See `Diversity`."""
        return "too little DBin" * ((dbin.high or 1) < self.least_dbin or self.excess(*everywhere) > 0)


Goal = Diversity | Speed


def goal_of(config: TuningConfig) -> Goal:
    """The paper's study asks only that a run stays within `work_factor`."""
    return Speed() if config.goal == "speed" else Diversity(config.work_factor if config.on_papers_space else 1.0)
