"""The paper's study, which tunes the selector's weights and nothing else."""

from __future__ import annotations

from itertools import product

import numpy as np
from optuna.distributions import FloatDistribution

from diversitree.presets import PAPER
from diversitree.settings import Setting, Settings
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT
from tuning.studies.space import SELECTOR, Space

HHL = Settings(selector=PAPER["hhl"])
"""The preset that the paper recommends. The test runs it too."""


def selector_space(config: TuningConfig) -> Space:
    """Any weights from 0 to 1."""
    return Space({name: FloatDistribution(0, 1) for name in SELECTOR}, (), form=config.tune_form)


def planned_selectors(config: TuningConfig) -> list[Settings]:
    """The default, the paper's four presets, and for the grid sampler the grid, in a seeded order."""
    selectors = list(PAPER.values())
    if config.sampler == "grid":
        grid = [Setting(a, b, s) for a, b, s in product(config.grid, repeat=3) if a + b <= 1 + 1e-9]
        selectors += [grid[place] for place in np.random.default_rng(config.seed).permutation(len(grid))]
    return list(dict.fromkeys([DEFAULT, *(Settings(selector=selector) for selector in selectors)]))
