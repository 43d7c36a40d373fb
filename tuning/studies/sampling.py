"""Optuna's samplers, and how many trials they get."""

from __future__ import annotations

import heapq
from typing import Any, cast

import optuna

from tuning.config import TuningConfig
from tuning.studies.space import Space

DEFAULT_TRIALS = 30
STARTUP_TRIALS = 8
LATEST_TRIALS = 150
BEST_TRIALS = 25
FITTED_TRIALS = 100
"""The response surface helps for this many trials. By then TPE has enough to go on."""


def trial_count(config: TuningConfig) -> int:
    """Trials per class. The grid sampler stops at the end of the grid, and by default not before."""
    if config.sampler == "grid":
        return min(len(Space(config).planned()), config.trials or 1 << 30)
    return config.trials or DEFAULT_TRIALS


def uses_surface(config: TuningConfig) -> bool:
    """The paper's study has few enough parameters to do without, and a form is no coordinate."""
    return not config.on_papers_space and not config.tune_form


def is_fitted(config: TuningConfig, trial: int) -> bool:
    """Whether this trial, counted from 1, comes from the response surface instead of the sampler."""
    its_turn = STARTUP_TRIALS < trial <= FITTED_TRIALS and trial % 3 != 0
    return its_turn and config.sampler == "tpe" and uses_surface(config)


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
