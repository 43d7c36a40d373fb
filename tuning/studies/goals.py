"""What tuning is for: how DBin and time make one score, and when a candidate counts as better."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from diversitree.presets import Gain
from tuning.config import TuningConfig


class Ratio(NamedTuple):
    """Mean logarithms of DBin and of CPU time, each over the default's."""

    dbin: float
    time: float


@dataclass(frozen=True)
class Diversity:
    """The most DBin, in no more than `most_time` times the default's."""

    most_time: float = 1.0
    words: ClassVar = "the DBin"
    spare: float = 0.01
    """What time below the default's is worth."""
    negligible: ClassVar = 0.005
    """A loss of score that does not matter."""
    milder: ClassVar = 0.5
    """A factor on `set_work`, for a candidate that breaks the limit."""
    NOISE: ClassVar = 1.1
    """Time varies much from run to run, so a mean this far above the limit still counts as within it."""

    def score(self, ratio: Ratio) -> float:
        """0 for the default. Extra time costs more than it usually buys."""
        over = max(ratio.time - math.log(self.most_time), 0)
        return ratio.dbin - self.spare * min(ratio.time, 0) - 0.12 * over - 0.3 * over**2

    def is_gain(self, dbin: Gain, time: Gain) -> bool:
        """Whether these intervals prove a gain."""
        return (dbin.low or 0) > 1

    def breach(self, ratio: Ratio) -> str:
        """How the other ratio breaks its limit; empty if it does not."""
        most = self.NOISE * self.most_time
        if ratio.time <= math.log(most):
            return ""
        return f"too much time, on average {math.exp(ratio.time):.1%} of the default's where {most:.0%} is allowed"

    def gain(self, ratio: Ratio) -> float:
        """The logarithm of the factor that it seeks."""
        return ratio.dbin


@dataclass(frozen=True)
class Speed:
    """The least time, at `least_dbin` of the default's DBin or more. See `Diversity` for the members."""

    least_dbin: float = 0.97
    words: ClassVar = "faster"
    milder: ClassVar = 2.0
    negligible: ClassVar = 0.06
    MARGIN: ClassVar = 0.012
    """Trials aim this far above the limit, since the best of them owe something to luck."""

    def score(self, ratio: Ratio) -> float:
        """0 for the default. A percent of DBin below the aim costs as much as 25% more time."""
        aim = min(math.log(self.least_dbin) + self.MARGIN, 0)
        return -ratio.time + 3 * ratio.dbin - 20 * max(aim - ratio.dbin, 0)

    def is_gain(self, dbin: Gain, time: Gain) -> bool:
        """See `Diversity`."""
        return (time.high or 1) < 1

    def breach(self, ratio: Ratio) -> str:
        """See `Diversity`."""
        least = self.least_dbin
        if ratio.dbin >= math.log(least):
            return ""
        return f"too little DBin, on average {math.exp(ratio.dbin):.1%} of the default's where {least:.0%} is needed"

    def gain(self, ratio: Ratio) -> float:
        """See `Diversity`."""
        return -ratio.time


Goal = Diversity | Speed
QUICK = Speed(0.85)
"""The fast end of the trade-off."""
AS_DIVERSE = Speed(0.99)
"""Where no more DBin is to be had, the goal `diversity` becomes this."""


def goal_of(config: TuningConfig, *, timed: bool) -> Goal:
    """A solve may use all of a time limit. The paper's study asks only that a run stays within `work_factor`.

    Where the job had to set the limit itself, it seeks DBin whatever was asked.
    """
    if timed and (config.goal == "diversity" or not config.time_limit):
        return Diversity(math.inf)
    if config.goal == "speed":
        return Speed()
    # Time is worth about what a longer search would make of it, so a winner also serves if the goal turns to time.
    return Diversity(config.work_factor) if config.on_papers_space else Diversity(spare=0.05)
