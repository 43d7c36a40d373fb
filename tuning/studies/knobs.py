"""What the tuner may turn. A knob is one number that stands for one or more of the search's settings."""

from __future__ import annotations

import math
from dataclasses import dataclass

from diversitree.settings import Settings

DEFAULT = Settings()
OFF = -2
WEIGHT_STEP = 3.0


@dataclass(frozen=True)
class Knob:
    """The setting of the same name. It keeps two digits: more are lost in the noise, and equal settings share runs."""

    name: str
    words: str
    low: float
    high: float
    log: bool = True
    whole: bool = False

    def read(self, settings: Settings) -> float:
        """Its value in these settings."""
        return float(getattr(settings, self.name))

    def changes(self, value: float) -> dict[str, float]:
        """The settings that it stands for, at this value."""
        return {self.name: round(value) if self.whole else _two_digits(value)}

    def shown(self, value: float) -> str:
        """For a reader."""
        return f"{value:g}"

    def to_unit(self, value: float) -> float:
        """From 0 at the low end to 1 at the high end."""
        low, high, value = map(math.log if self.log else float, (self.low, self.high, value))
        return (value - low) / (high - low or 1)

    def from_unit(self, place: float) -> float:
        """The reverse."""
        value = self.low * (self.high / self.low) ** place if self.log else self.low + place * (self.high - self.low)
        return round(value) if self.whole else value


class Patience(Knob):
    """A factor on how long the search goes on without a gain."""

    def read(self, settings: Settings) -> float:
        """See `Knob`."""
        return _two_digits(settings.stall_steps / DEFAULT.stall_steps)

    def changes(self, value: float) -> dict[str, float]:
        """See `Knob`."""
        value = _two_digits(value)
        return {
            "stall_gain": round(DEFAULT.stall_gain / value, 5),
            "stall_share": round(min(DEFAULT.stall_share * value**0.5, 0.6), 3),
            "stall_steps": round(DEFAULT.stall_steps * value, 5),
        }

    def shown(self, value: float) -> str:
        """See `Knob`."""
        return f"×{value:g}"


@dataclass(frozen=True)
class Weights(Knob):
    """A factor on the weights of kindred methods, as a power of `WEIGHT_STEP`. The lowest switches them off."""

    low: float = OFF
    high: float = 2
    log: bool = False
    whole: bool = True
    methods: tuple[str, ...] = ()

    def read(self, settings: Settings) -> float:
        """See `Knob`."""
        factor = getattr(settings, self.methods[0]) / getattr(DEFAULT, self.methods[0])
        return round(math.log(factor, WEIGHT_STEP)) if factor else OFF

    def changes(self, value: float) -> dict[str, float]:
        """See `Knob`."""
        return {name: round(getattr(DEFAULT, name) * WEIGHT_STEP**value * (value > OFF), 3) for name in self.methods}

    def shown(self, value: float) -> str:
        """See `Knob`."""
        return f"×{WEIGHT_STEP**value:.2g}" if value > OFF else "off"


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


POOL = Knob("pool", "the size of the pool", 10, 400, whole=True)
PLUNGES = Knob("plunges_per_solution", "the number of plunges", 1, 12)
TREE = (
    Knob("plunge_patience", "the length of a plunge", 1, 40, whole=True),
    Knob("cut_rounds", "SCIP's rounds of cuts at the root", 0, 60, log=False, whole=True),
)
TREE_TICKS = Knob("tree_ticks", "the tree's work before other methods start", 100, 16_000)
TREE_SHARE = Knob("tree_share", "the tree's share of the budget", 0.05, 1, log=False)
PORTFOLIO = (
    Patience("patience", "the patience before stopping", 0.1, 6),
    Knob("step_ticks", "the length of a step", 15, 240),
    Weights("splice", "the weight of splicing", methods=("splice", "splice_priced")),
    Weights("guided", "the weight of LP-guided steps", methods=("rens", "rins")),
    Weights("plain", "the weight of plain neighbourhoods", methods=("linked", "crossover")),
    Weights(
        "priced",
        "the weight of priced neighbourhoods",
        methods=("linked_priced", "crossover_priced", "local_priced", "support_priced"),
    ),
    Weights("whole", "the weight of whole-model steps", methods=("whole", "whole_priced")),
    Weights("weighting", "the weight of local search by flips", methods=("weighting",)),
    Weights("tree", "the weight of further tree steps", methods=("tree",)),
)
STRATEGIES: tuple[dict[str, float], ...] = (
    {"pool": 35, "patience": 0.5, "whole": OFF, "weighting": OFF, "tree_share": 0.3},
    {"pool": 30, "tree_ticks": 400, "tree_share": 0.2, "splice": 2, "plain": -1, "whole": OFF, "tree": -1},
    {"pool": 12, "tree_ticks": 100, "tree_share": 0.05, "patience": 0.6, "guided": 2, "plain": OFF, "whole": OFF},
    {"pool": 12, "patience": 0.7, "step_ticks": 30, "guided": OFF, "plain": OFF, "priced": 1, "weighting": OFF},
    {"pool": 250, "plunges_per_solution": 8, "patience": 0.1, "tree_share": 0.9},
    {"pool": 30, "step_ticks": 30, "patience": 2, "splice": 1, "plain": -1, "whole": OFF, "tree_ticks": 500},
    {"pool": 20, "whole": 2, "tree_share": 0.1, "tree_ticks": 300},
    {"plunge_patience": 1, "tree_share": 0.9},
)
"""Each relies on another part of the search. A study tries them first, so that the sampler starts from good ground."""
