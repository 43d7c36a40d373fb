"""The samplers and the pruner. `benchmarks.samplers` compares them with others."""

from __future__ import annotations

import heapq
from typing import Any, cast

import numpy as np
import optuna
from optuna.trial import FrozenTrial

from tuning.config import TuningConfig

PARENTS, STARTUP_TRIALS = 3, 4
LATEST_TRIALS = 150
BEST_TRIALS = 25


class LocalSampler(optuna.samplers.BaseSampler):
    """Crosses the leader with one of the three best trials, and turns two knobs; more, if that has been tried."""

    def __init__(self, distributions: dict[str, Any], seed: int) -> None:
        self._distributions = distributions
        self._rng = np.random.default_rng(seed)
        self._seen: set[tuple[Any, ...]] = set()

    def infer_relative_search_space(self, study: optuna.Study, trial: FrozenTrial) -> dict[str, Any]:
        """All of it, once there is a trial to start from."""
        return self._distributions if trial.number else {}

    def sample_relative(self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, Any]) -> dict[str, Any]:
        """Trials that have met more cases rank higher."""
        trials, rng = study.get_trials(deepcopy=False), self._rng
        best = heapq.nlargest(PARENTS, (own for own in trials if own.intermediate_values), key=_rank) or trials[:1]
        params: dict[str, Any] = {}
        for turns in range(2, len(search_space) + 2):
            other = best[rng.integers(len(best))]
            for name, distribution in search_space.items():
                parent = best[0] if rng.random() < 0.5 else other
                params[name] = parent.params.get(name, distribution.choices[0])
            for name in rng.permutation(list(search_space))[:turns].tolist():
                levels = [level for level in search_space[name].choices if level != params[name]]
                params[name] = levels[rng.integers(len(levels))]
            if tuple(params.values()) not in self._seen:
                break
        self._seen.add(tuple(params.values()))
        return params

    def sample_independent(self, study: optuna.Study, trial: FrozenTrial, name: str, distribution: Any) -> Any:
        """Only for a first trial that was not planned."""
        return distribution.choices[0]


def _rank(trial: FrozenTrial) -> tuple[int, float]:
    return max(trial.intermediate_values.items())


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


def sampler(config: TuningConfig, distributions: dict[str, Any], trials_so_far: int) -> optuna.samplers.BaseSampler:
    """Seeded anew on resuming, or it would draw its first trials again."""
    seed = (config.seed * 100_003 + trials_so_far) % 2**32
    if config.sampler == "auto" and not config.on_papers_space:
        return LocalSampler(distributions, seed)
    if config.sampler in ("auto", "tpe"):
        return _BoundedTPE(seed=seed, n_startup_trials=STARTUP_TRIALS)
    return optuna.samplers.RandomSampler(seed=seed)


def pruner(config: TuningConfig, first: int = 1) -> optuna.pruners.BasePruner:
    """After 1, 2, 4 and so on times the `first` cases, a trial goes on only if it is in the better half so far."""
    return optuna.pruners.SuccessiveHalvingPruner(first, 2) if config.racing else optuna.pruners.NopPruner()
