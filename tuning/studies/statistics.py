"""Ratios of DBin, and how sure they are."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from scipy.special import stdtrit

from diversitree.presets import Gain

LEAST_RATIO = 0.05
"""A run with nothing to show counts as this, so that one such run is a heavy loss but not an infinite one."""
MODELS_AS_UNITS = 4


def log_ratio(value: float, reference: float) -> float:
    """The logarithm of `value / reference`, kept finite."""
    floor = LEAST_RATIO * max(value, reference)
    return math.log(max(value, floor) / max(reference, floor)) if floor else 0.0


def gain(log_ratios: Iterable[tuple[Hashable, float]], *, across_models: bool) -> Gain | None:
    """The geometric mean of paired runs, each given with its model, and its 95% t-interval.

    With `across_models` and enough of them, each model's mean is one observation, and the interval
    speaks of other models like these. Otherwise each run is one, and it speaks of these models only.
    """
    by_model = defaultdict(list)
    for model, value in log_ratios:
        by_model[model].append(value)
    if not by_model:
        return None
    if across_models and len(by_model) >= MODELS_AS_UNITS:
        sample = np.array([np.mean(values) for values in by_model.values()])
    else:
        sample = np.concatenate(list(by_model.values()))
    mean = sample.mean()
    if len(sample) < 2:
        return Gain(ratio=round(math.exp(mean), 4), low=None, high=None)
    margin = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    ratio, low, high = (round(math.exp(value), 4) for value in (mean, mean - margin, mean + margin))
    return Gain(ratio=ratio, low=low, high=high)
