"""What the tuner may turn. A knob has a few levels, and stands for one or more settings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from diversitree.settings import Settings
from tuning.runs.cases import DEFAULT


@dataclass(frozen=True)
class Knob:
    """The setting of the same name. The default's value is among the levels."""

    name: str
    words: str
    """For a reader, with `{}` for the level."""
    levels: tuple[Any, ...]

    def read(self, settings: Settings) -> Any:
        """The level that is nearest to these settings."""
        value = self._value(settings)
        if isinstance(value, str):
            return value if value in self.levels else self._value(DEFAULT)
        return min(self.levels, key=lambda level: abs(math.log((level + 0.01) / (value + 0.01))))

    def changes(self, level: Any) -> dict[str, Any]:
        """The settings that it stands for, at this level."""
        return {self.name: level}

    def said(self, level: Any) -> str:
        """For a reader."""
        return self.words.format(_WORDS.get(level, level) if isinstance(level, str) else f"{level:g}")

    def _value(self, settings: Settings) -> Any:
        return settings.value(self.name)


@dataclass(frozen=True)
class Weights(Knob):
    """A factor on the weights of kindred methods."""

    levels: tuple[Any, ...] = (0, 1, 4)
    methods: tuple[str, ...] = ()

    def changes(self, level: Any) -> dict[str, Any]:
        """See `Knob`."""
        return {name: DEFAULT.value(name) * level for name in self.methods}

    def said(self, level: Any) -> str:
        """See `Knob`."""
        return f"{'more' if level else 'no'} {self.words}"

    def _value(self, settings: Settings) -> Any:
        return settings.value(self.methods[0]) / DEFAULT.value(self.methods[0])


_WORDS = {"off": "no", "fast": "light", "aggressive": "more", "highs": "HiGHS", "scip": "SCIP", "cpsat": "CP-SAT"}
PROOF = (
    Knob("solver", "{}", ("auto", "highs", "scip", "cpsat")),
    Knob("presolve", "{} presolving", ("default", "fast", "off")),
    Knob("cuts", "{} cuts", ("default", "fast", "off")),
    Knob("heuristics", "{} heuristics", ("default", "aggressive", "fast", "off")),
    Knob("branching", "{} branching", ("default", "fast")),
    Knob("cpsat", "no turns for a second solver", (1, 0)),
)
PLANS = (Knob("recall", "recall {}", (0, 1, 4)), Knob("recombine", "recombine {}", (0, 1, 4)))
CORE = (Knob("hint_ticks", "a hint of {} ticks", (0, 500, 2500)), Knob("core", "core {}", (0, 1, 4)))
SCORES = (Knob("pseudocosts", "pseudocosts {}", (0, 1, 5)),)
MEMORY = (*PLANS, *CORE, *SCORES)
PACE = (
    Knob("proof_time", "{} of the proof's usual time", (1, 0.6, 0.3, 0.1)),
    Knob("hedge", "up to {} of the gap kept free", (0, 0.05, 0.15, 0.3, 0.9)),
)
POOL = Knob("pool", "pool {}", (100, 10, 30, 250))
PATIENCE = Knob("patience", "patience {}", (1, 0.12, 0.35, 4, 16))
TREE = (
    Knob("plunges_per_solution", "{} plunges per solution", (3, 1, 8)),
    Knob("plunge_patience", "plunges of {} nodes", (6, 1, 20)),
    Knob("cut_rounds", "{} rounds of cuts in the tree", (60, 0, 5, 15)),
)
PORTFOLIO = (
    Knob("tree_ticks", "{} ticks for the first tree", (1800, 100, 500, 6000)),
    Knob("step_ticks", "steps of {} ticks", (60, 20, 200)),
    Knob("exploration", "exploration {}", (0.3, 0.08)),
    Weights("splice", "splicing", methods=("splice", "splice_priced")),
    Weights("guided", "LP-guided steps", methods=("rens", "rins")),
    Weights("plain", "plain neighbourhoods", methods=("linked", "crossover")),
    Weights("linked", "priced linked steps", methods=("linked_priced",)),
    Weights("local", "local steps", methods=("local_priced", "toggle")),
    Weights("priced", "other priced steps", methods=("crossover_priced", "support_priced")),
    Weights("whole", "whole-model steps", methods=("whole", "whole_priced")),
    Weights("weighting", "search by flips", methods=("weighting",)),
    Weights("tree", "later tree steps", methods=("tree",)),
)
SEARCH = (POOL, PATIENCE, *TREE, *PORTFOLIO)
ALL = (*MEMORY, *PROOF, *PACE, *SEARCH)
