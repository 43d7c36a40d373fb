"""The space of settings as Optuna sees it, and the settings that are tried before it is asked."""

from __future__ import annotations

import heapq
from itertools import product
from typing import Any, cast

import numpy as np
import optuna

from diversitree.presets import BUILT_IN
from diversitree.settings import FORMS, Setting
from tuning.config import TuningConfig

DEFAULT_TRIALS = 30
STARTUP_TRIALS = 10
LATEST_TRIALS = 150
BEST_TRIALS = 25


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


class _RecentTrials:
    """A study that shows only its latest trials and the best of the earlier ones."""

    def __init__(self, study: optuna.Study) -> None:
        self._study = study

    def __getattr__(self, name: str) -> Any:
        return getattr(self._study, name)

    def _get_trials(self, *arguments: Any, **keywords: Any) -> list[optuna.trial.FrozenTrial]:
        trials = self._study._get_trials(*arguments, **keywords)
        earlier = (trial for trial in trials[:-LATEST_TRIALS] if trial.state is optuna.trial.TrialState.COMPLETE)
        best = heapq.nlargest(BEST_TRIALS, earlier, key=lambda trial: trial.values[0])
        return sorted(best, key=lambda trial: trial.number) + trials[-LATEST_TRIALS:]


class _BoundedTPE(optuna.samplers.TPESampler):
    """TPE reads every trial for each new one, which would make a long study ever slower."""

    def sample_relative(self, study: optuna.Study, trial: Any, search_space: Any) -> dict[str, Any]:
        return super().sample_relative(cast(optuna.Study, _RecentTrials(study)), trial, search_space)


def sampler(config: TuningConfig, trials_so_far: int) -> optuna.samplers.BaseSampler:
    """Seeded anew on resuming, or it would draw its first trials again."""
    seed = (config.seed * 100_003 + trials_so_far) % 2**32
    if config.sampler == "tpe":
        return _BoundedTPE(seed=seed, n_startup_trials=STARTUP_TRIALS)
    return optuna.samplers.RandomSampler(seed=seed)
