"""Ratios of paired runs, and how sure they are."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from statistics import fmean

from scipy.special import stdtrit

from diversitree.presets import Gain
from tuning.runs.cases import Case

LEAST_RATIO = 0.05
"""A run with nothing to show counts as this, so that one such run is a heavy loss but not an infinite one."""

Sample = Iterable[tuple[Hashable, float]]
"""Log ratios, each with its unit. Units are independent of each other; the values of one unit need not be."""


def by_model(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of other models like these."""
    return [(case.instance, value) for case, value in log_ratios.items()]


def by_seed(log_ratios: dict[Case, float]) -> Sample:
    """For an interval that speaks of these models only. Runs that differ only in gap or pool share their luck."""
    return [((case.instance, case.seed), value) for case, value in log_ratios.items()]


def log_dbin_ratio(value: float, reference: float) -> float:
    """The logarithm of `value / reference`, kept finite."""
    floor = LEAST_RATIO * max(value, reference)
    return math.log(max(value, floor) / max(reference, floor)) if floor else 0.0


def log_cost_ratio(value: float, reference: float, resolution: float) -> float:
    """The same for work or time, where any ratio is real, and a zero is only too small to be measured."""
    return math.log(max(value, resolution) / max(reference, resolution))


def gain(sample: Sample, spread_from: Sample = ()) -> Gain | None:
    """The geometric mean over the units, and its 95% t-interval, which speaks of other units like these.

    The units of `spread_from` help to tell how much units vary, and have no say in the mean.
    """
    own, others = _unit_means(sample), _unit_means(spread_from)
    if not own:
        return None
    mean, parts = fmean(own), [(part, fmean(part)) for part in (own, others) if part]
    freedom = len(own) + len(others) - len(parts)
    if not freedom:
        return Gain(ratio=_rounded(mean), low=None, high=None)
    variance = sum((value - centre) ** 2 for part, centre in parts for value in part) / freedom
    margin = stdtrit(freedom, 0.975) * math.sqrt(variance / len(own))
    return Gain(ratio=_rounded(mean), low=_rounded(mean - margin), high=_rounded(mean + margin))


def _unit_means(sample: Sample) -> list[float]:
    units = defaultdict(list)
    for unit, value in sample:
        units[unit].append(value)
    return [fmean(values) for values in units.values()]


def _rounded(log_ratio: float) -> float:
    return round(math.exp(log_ratio), 4)
