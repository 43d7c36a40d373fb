"""Optuna's samplers and its pruner."""

from __future__ import annotations

import heapq
from typing import Any, cast

import optuna

from tuning.config import TuningConfig

STARTUP_TRIALS = 4
LATEST_TRIALS = 150
BEST_TRIALS = 25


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


def pruner(config: TuningConfig) -> optuna.pruners.BasePruner:
    """After 1, 2, 4 and so on cases, a trial goes on only if it is in the better half so far."""
    return optuna.pruners.SuccessiveHalvingPruner(1, 2) if config.racing else optuna.pruners.NopPruner()
