"""What a study tries before its sampler is asked."""

from __future__ import annotations

import zlib
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from diversitree import DiversiTreeError
from diversitree.presets import PAPER, SHIPPED, PresetFile
from diversitree.settings import Setting, Settings
from tuning.cache import user_cache
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT
from tuning.studies.baseline import TunedClass
from tuning.studies.design import Subject
from tuning.studies.goals import QUICK
from tuning.studies.space import Space

SIMILAR = 3
LEAN = {"whole": 0, "exploration": 0.08, "pool": 30, "tree_ticks": 500}
STRATEGIES: tuple[dict[str, Any], ...] = (
    {"solver": "highs", "heuristics": "fast", "branching": "fast", "proof_time": 0.3, "hedge": 0.15, **LEAN},
    {"solver": "highs", "hint_ticks": 2500, "proof_time": 0.1, "hedge": 0.15, **LEAN, "plain": 0, "tree": 0},
    {"cuts": "fast", "presolve": "fast", "hedge": 0.05, **LEAN, "guided": 0, "step_ticks": 200},
    {
        "solver": "scip",
        "cuts": "fast",
        "presolve": "fast",
        "proof_time": 0.6,
        **LEAN,
        "guided": 4,
        "priced": 0,
        "s": 0.3,
    },
    {"solver": "scip", "cuts": "off", "heuristics": "fast", "pool": 10, "step_ticks": 20, "cut_rounds": 15, "whole": 0},
    {
        "solver": "highs",
        "heuristics": "off",
        "hint_ticks": 500,
        "pool": 30,
        "whole": 4,
        "tree_ticks": 100,
        "alpha": 0.85,
    },
)
"""Each relies on another part of the solve. A study takes from each the knobs that it has."""
BRIEF = {"pool": 10, "cut_rounds": 15, "step_ticks": 20, "whole": 0, "plain": 0}
QUICK_STRATEGIES: tuple[dict[str, Any], ...] = (
    {**BRIEF, "local": 0, "weighting": 0, "tree": 4},
    {**BRIEF, "plunges_per_solution": 1, "guided": 0, "exploration": 0.08},
    {**BRIEF, "plunges_per_solution": 1, "cut_rounds": 5, "local": 0, "priced": 0, "tree": 4},
    {**BRIEF, "tree_ticks": 100, "tree": 0, "exploration": 0.08},
)


def planned(space: Space, subject: Subject, config: TuningConfig) -> list[Settings]:
    """The default, what won on the most similar families, and the strategies. A quick search has its own of these.

    The paper's study has its four presets instead, and for the grid sampler the grid, in a seeded order.
    """
    if not config.on_papers_space:
        quick = subject.goal is QUICK
        won = map(space.params_of, _winners(subject.tuned, quick=quick))
        return [*[DEFAULT] * (not quick), *map(space.settings_of, (*won, *(QUICK_STRATEGIES if quick else STRATEGIES)))]
    selectors = list(PAPER.values())
    if config.sampler == "grid":
        grid = [Setting(a, b, s) for a, b, s in product(config.grid, repeat=3) if a + b <= 1 + 1e-9]
        selectors += [grid[place] for place in np.random.default_rng(config.seed).permutation(len(grid))]
    return list(dict.fromkeys([DEFAULT, *(Settings(selector=selector) for selector in selectors)]))


def remember(presets: PresetFile) -> None:
    """Keep a job's winners in the cache. A later job on the same models replaces them."""
    models = sorted(model["digest"] for model in presets.tuned_on["models"].values())
    name = f"{presets.tuned_on['settings']['goal']}-{zlib.crc32(' '.join(models).encode()):08x}.json"
    if any(preset.better for preset in presets.presets):
        with suppress(DiversiTreeError):
            presets.write(_folder() / name)


def _folder() -> Path:
    return user_cache() / "presets"


def _winners(tuned: TunedClass, *, quick: bool) -> list[Settings]:
    found = []
    for path in (SHIPPED, *sorted(_folder().glob("*.json"))):
        with suppress(DiversiTreeError):
            presets = PresetFile.read(path)
            if (near := presets.nearest(tuned.members[0].features)) and (preset := presets.named(near[0].preset)):
                won = near[0].trade_off[:1] if quick else [preset] * preset.better
                found += [(near[2], own.settings) for own in won]
    return [settings for _, settings in sorted(found, key=lambda own: own[0])[:SIMILAR]]
