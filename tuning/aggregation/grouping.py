"""From each class's trials to a few groups with a setting each, after section 4.3 of the paper.

Everything here runs on training models, and on seeds that the studies did not use.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage

from diversitree.presets import DEFAULT
from diversitree.settings import Setting
from tuning.config import TuningConfig
from tuning.runs.runner import Runner
from tuning.runs.scheduler import Case
from tuning.studies.classes import TunedClass, on_seeds
from tuning.studies.objective import Objective, Seeds
from tuning.studies.statistics import gain
from tuning.studies.study import Tried

MERGE_LOSS = 0.01
"""A class joins a group only if it loses less than this, and the loss is within the noise."""


@dataclass(frozen=True)
class Group:
    """Classes that share a candidate setting."""

    classes: tuple[TunedClass, ...]
    setting: Setting


@dataclass(frozen=True)
class Aggregation:
    """The groups, and how they came about."""

    groups: list[Group]
    winners: dict[TunedClass, Setting]
    """Each class's own best setting."""


def tree_of(settings: list[Setting]) -> np.ndarray:
    """Ward's hierarchical clustering of settings, as SciPy's linkage matrix."""
    return np.asarray(linkage([(setting.alpha, setting.beta, setting.s) for setting in settings], "ward"))


def candidates(settings: list[Setting], weights: list[int]) -> list[Setting]:
    """The paper's two: the weighted mean, and the setting that most models chose."""
    votes: Counter[Setting] = Counter()
    for setting, weight in zip(settings, weights, strict=True):
        votes[setting] += weight
    commonest = votes.most_common(1)[0][0]
    alpha, beta, s = np.average([(x.alpha, x.beta, x.s) for x in settings], axis=0, weights=weights).round(2).tolist()
    mean = Setting(alpha, min(beta, round(1 - alpha, 2)), s, commonest.form)
    return list(dict.fromkeys((commonest, mean)))


class Aggregator:
    """Re-runs the finalists, then merges classes bottom-up for as long as no class loses by it."""

    def __init__(self, runner: Runner, objective: Objective, config: TuningConfig, end_by: float) -> None:
        self._runner, self._objective, self._config, self._end_by = runner, objective, config, end_by

    def aggregate(self, trials: dict[TunedClass, list[Tried]]) -> Aggregation:
        """Every class ends in exactly one group."""
        winners = self._winners(trials)
        idle = [Group((tuned,), DEFAULT) for tuned in trials if tuned not in winners]
        return Aggregation(self._merge(winners) + idle, winners)

    def _cases(self, tuned: TunedClass) -> list[Case]:
        return on_seeds(tuned.cases, Seeds.SELECTION, self._config.seed, self._config.seeds)

    def _run(self, stage: str, wanted: list[tuple[TunedClass, list[Setting]]]) -> None:
        turns = [(turn, case, settings) for tuned, settings in wanted for turn, case in enumerate(self._cases(tuned))]
        flows = [self._objective.evaluate(settings, [case]) for _, case, settings in sorted(turns, key=lambda t: t[0])]
        self._runner.drive(stage, flows, self._end_by)

    def _winners(self, trials: dict[TunedClass, list[Tried]]) -> dict[TunedClass, Setting]:
        finalists = {}
        for tuned, tried in trials.items():
            ranked = sorted((t for t in tried if t.complete and t.setting != DEFAULT), key=lambda t: -t.score)
            if ranked and tuned.cases:
                finalists[tuned] = list(dict.fromkeys(t.setting for t in ranked))[: self._config.finalists]
        self._run("finalists", [(tuned, settings) for tuned, settings in finalists.items() if len(settings) > 1])
        return {
            tuned: max(settings, key=lambda setting: self._objective.score(setting, self._cases(tuned)))
            for tuned, settings in finalists.items()
        }

    def _merge(self, winners: dict[TunedClass, Setting]) -> list[Group]:
        """Follow the tree of the winners. Above a merge that fails, none is tried."""
        groups = {number: Group((tuned,), setting) for number, (tuned, setting) in enumerate(winners.items())}
        joins = tree_of(list(winners.values()))[:, :2].astype(int).tolist() if len(winners) > 1 else []
        waiting = dict(enumerate(joins, len(winners)))
        while ready := [number for number, parts in waiting.items() if all(part in groups for part in parts)]:
            members = {number: tuple(c for part in waiting[number] for c in groups[part].classes) for number in ready}
            offers = {
                number: candidates([winners[c] for c in classes], [len(c.members) for c in classes])
                for number, classes in members.items()
            }
            self._run("groups", [(c, [*offers[number], winners[c]]) for number in ready for c in members[number]])
            for number in ready:
                parts, classes = waiting.pop(number), members[number]
                fair = [x for x in offers[number] if all(self._costs_nothing(x, winners[c], c) for c in classes)]
                if fair:
                    cases = [case for tuned in classes for case in self._cases(tuned)]
                    groups[number] = Group(classes, max(fair, key=lambda x: self._objective.score(x, cases)))
                    for part in parts:
                        del groups[part]
        return list(groups.values())

    def _costs_nothing(self, offer: Setting, own: Setting, tuned: TunedClass) -> bool:
        if offer == own:
            return True
        change = gain(self._objective.log_ratios(offer, own, self._cases(tuned)), across_models=False)
        return change is not None and change.ratio > 1 - MERGE_LOSS and (change.high or 0) >= 1
