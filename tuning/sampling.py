"""The space of settings as Optuna sees it, and the settings that are tried before it is asked."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
import optuna

from diversitree.options import FORMS, Setting
from diversitree.presets import BUILT_IN
from tuning.config import TuningConfig

DEFAULT_TRIALS = 30
STARTUP_TRIALS = 10


def distributions(config: TuningConfig) -> dict[str, optuna.distributions.BaseDistribution]:
    """Beta is drawn as a share of what alpha leaves, which keeps the space a box."""
    unit = optuna.distributions.FloatDistribution(0, 1)
    space: dict[str, optuna.distributions.BaseDistribution] = {"alpha": unit, "beta_share": unit, "s": unit}
    return space | ({"form": optuna.distributions.CategoricalDistribution(FORMS)} if config.tune_form else {})


def setting_of(params: dict[str, Any]) -> Setting:
    """Rounded to hundredths: finer steps are lost in the noise, and equal settings share their runs."""
    alpha, form = round(params["alpha"], 2), params.get("form", "sum")
    beta = round(params["beta_share"] * (1 - alpha), 2) if form == "sum" else 0.0
    return Setting(alpha, beta, round(params["s"], 2), form)


def params_of(setting: Setting, config: TuningConfig) -> dict[str, Any]:
    """The point of the space that is nearest to a setting."""
    share = min(setting.beta / (1 - setting.alpha), 1.0) if setting.alpha < 1 else 0.0
    params = {"alpha": setting.alpha, "beta_share": share, "s": setting.s, "form": setting.form}
    return {name: params[name] for name in distributions(config)}


def planned(config: TuningConfig) -> list[Setting]:
    """The default and the paper's four presets; for the grid sampler, then the grid in a seeded order."""
    settings = list(BUILT_IN.values())
    if config.sampler == "grid":
        grid = [Setting(a, b, s) for a, b, s in product(config.grid, repeat=3) if a + b <= 1 + 1e-9]
        settings += [grid[place] for place in np.random.default_rng(config.seed).permutation(len(grid))]
    return list(dict.fromkeys(settings))


def trial_count(config: TuningConfig) -> int:
    """Trials per class. The grid sampler stops at the end of the grid, and by default not before."""
    if config.sampler == "grid":
        return min(len(planned(config)), config.trials or 1 << 30)
    return config.trials or DEFAULT_TRIALS


def sampler(config: TuningConfig, trials_so_far: int) -> optuna.samplers.BaseSampler:
    """Seeded anew on resuming, or it would draw its first trials again."""
    seed = (config.seed * 100_003 + trials_so_far) % 2**32
    if config.sampler == "tpe":
        return optuna.samplers.TPESampler(seed=seed, n_startup_trials=STARTUP_TRIALS)
    return optuna.samplers.RandomSampler(seed=seed)
