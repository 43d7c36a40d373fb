"""What a study tries before its sampler is asked."""

from __future__ import annotations

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from diversitree import DiversiTreeError
from diversitree.presets import SHIPPED, PresetFile
from diversitree.settings import Settings
from tuning.cache import user_cache
from tuning.runs.cases import DEFAULT
from tuning.studies.baseline import TunedClass
from tuning.studies.space import Space

SIMILAR = 3
LEAN = {"whole": 0, "exploration": 0.08, "pool": 30, "tree_ticks": 500, "cpsat": 0}
# A set that starts well seems to stall at once. So these are patient, and `set_work` ends them.
PLANS = {"recall": 4, "recombine": 1, "patience": 16}
CORE = {"hint_ticks": 2500, "core": 1, "patience": 16}
# Where the bound is tight, plans that keep within the gap of it give up little, and outlast any better incumbent.
SAFE = {"hedge": 0.9}
FOR_FAMILIES: tuple[dict[str, Any], ...] = (
    {**PLANS, **LEAN, "solver": "highs", "heuristics": "fast", "proof_time": 0.1, "hedge": 0.05},
    {**PLANS, "solver": "highs", "cpsat": 0, "recall": 1, "tree_ticks": 100, "exploration": 0.08, "whole": 0},
    {**CORE, **LEAN, "solver": "highs", "proof_time": 0.6, "hedge": 0.15},
    {**PLANS, **CORE, **SAFE, "solver": "scip", "cuts": "fast", "presolve": "fast", "pseudocosts": 5, "cpsat": 0},
)
SOLVERS: tuple[dict[str, Any], ...] = (
    {"solver": "cpsat", "alpha": 0.2, "beta_share": 0.8},
    {"solver": "scip", "heuristics": "aggressive", "cuts": "fast"},
    {"solver": "highs", "heuristics": "aggressive", "alpha": 0.85},
)
FOR_ALL: tuple[dict[str, Any], ...] = (
    {**LEAN, "solver": "highs", "heuristics": "fast", "branching": "fast", "proof_time": 0.3, "hedge": 0.15},
    *SOLVERS,
    {**LEAN, "cuts": "fast", "presolve": "fast", "guided": 0, "step_ticks": 200, "patience": 0.35},
    {"solver": "scip", "cuts": "off", "heuristics": "fast", "pool": 10, "step_ticks": 20, "cut_rounds": 15, "whole": 0},
)
"""Each relies on another part of the solve. A study takes from each the knobs that it has."""


def planned(space: Space, tuned: TunedClass) -> list[Settings]:
    """The default, what won on the most similar families, and the strategies."""
    won = map(space.params_of, _winners(tuned))
    return [DEFAULT, *map(space.settings_of, (*won, *FOR_FAMILIES * bool(tuned.memory), *FOR_ALL))]


def remember(presets: PresetFile) -> None:
    """Keep a job's winners in the cache, without their memories. A later job on the same models replaces them."""
    models = sorted(model["digest"] for model in presets.tuned_on["models"].values())
    name = f"{presets.tuned_on['settings']['goal']}-{zlib.crc32(' '.join(models).encode()):08x}.json"
    classes = [own.model_copy(update={"memory": None}) for own in presets.classes]
    if any(preset.better for preset in presets.presets):
        with suppress(DiversiTreeError):
            presets.model_copy(update={"classes": classes}).write(_folder() / name)


def _folder() -> Path:
    return user_cache() / "presets"


def _winners(tuned: TunedClass) -> list[Settings]:
    found = []
    for path in (SHIPPED, *sorted(_folder().glob("*.json"))):
        with suppress(DiversiTreeError):
            presets = PresetFile.read(path)
            match = presets.nearest(tuned.members[0].features)
            if match and match.belongs and (preset := presets.preset_of(match.model_class)).better:
                found.append((match.apart, preset.settings))
    return [settings for _, settings in sorted(found, key=lambda own: own[0])[:SIMILAR]]
