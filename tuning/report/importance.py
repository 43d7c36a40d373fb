"""Which settings mattered in a study."""

from __future__ import annotations

import warnings

import optuna

from diversitree.settings import Settings
from tuning.studies.knobs import DEFAULT
from tuning.studies.space import Space
from tuning.studies.study import Tried

LEAST_TRIALS = 8
NAMED = 3


def importance(space: Space, trials: list[Tried]) -> dict[str, float]:
    """PED-ANOVA on the first rung's scores, which every trial has; greatest first. Empty if there are too few."""
    if len(trials) < LEAST_TRIALS or len({trial.first_score for trial in trials}) < 2:
        return {}
    study = optuna.create_study(direction="maximize")
    for trial in trials:
        params, value = space.params_of(trial.settings), trial.first_score
        study.add_trial(optuna.trial.create_trial(params=params, distributions=space.distributions, value=value))
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
        return optuna.importance.get_param_importances(study, evaluator=evaluator)


def in_words(space: Space, shares: dict[str, float], winner: Settings | None) -> str:
    """The few that mattered most, and what the class's winner does with them."""
    if not shares or winner is None:
        return "There were too few trials to tell which settings matter."
    parts = []
    for name, share in list(shares.items())[:NAMED]:
        usual, taken = space.shown(name, DEFAULT), space.shown(name, winner)
        change = f"the winner keeps {usual}" if taken == usual else f"{taken} in the winner, {usual} by default"
        parts.append(f"{space.words(name)} ({share:.0%} of the importance; {change})")
    return f"What mattered most was {', then '.join(parts)}."
