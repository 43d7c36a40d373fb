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
from tuning.runs.cases import Case, Seeds, on_seeds
from tuning.runs.events import Event, Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Need, Stage, Stages
from tuning.studies.objective import Objective, by_seed
from tuning.studies.screening import TunedClass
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

    def __init__(self, runner: Runner, objective: Objective, config: TuningConfig, stages: Stages) -> None:
        self._runner, self._objective, self._config, self._stages = runner, objective, config, stages

    def run_default_ahead(self, tuned: TunedClass) -> None:
        """The runs that any finalist is measured against."""
        self._objective.evaluate(self._stages.finalists.ahead(Need.LATER), [], self._cases(tuned))

    def winner(self, tuned: TunedClass, tried: list[Tried]) -> Flow[Setting | None]:
        """The best finalist, if any setting but the default ran to the end."""
        ranked = sorted((t for t in tried if t.complete and t.setting != DEFAULT), key=lambda t: -t.score)
        finalists, cases = list(dict.fromkeys(t.setting for t in ranked))[: self._config.finalists], self._cases(tuned)
        if len(finalists) > 1:
            yield self._objective.evaluate(self._stages.finalists, finalists, cases)
        return max(finalists, key=lambda setting: self._objective.score(setting, cases), default=None)

    def merge(self, classes: list[TunedClass], winners: dict[TunedClass, Setting]) -> Flow[Aggregation]:
        """Follow the tree of the winners. Every class ends in exactly one group."""
        winners = {tuned: winners[tuned] for tuned in classes if tuned in winners}
        groups = {node: Group((tuned,), setting) for node, (tuned, setting) in enumerate(winners.items())}
        members = [group.classes for group in groups.values()]
        settled = [Event(done=True) for _ in groups]

        def join(node: int, parts: list[int]) -> Flow[None]:
            own = {tuned: winners[tuned] for tuned in members[node]}
            offers = candidates(list(own.values()), [len(tuned.members) for tuned in own])
            self._evaluate(self._stages.groups.ahead(Need.PERHAPS), offers, own)
            yield [settled[part] for part in parts]
            # Above a merge that fails, none is tried.
            if all(part in groups for part in parts):
                yield self._evaluate(self._stages.groups, offers, own)
                if fair := [x for x in offers if all(self._costs_nothing(x, own[tuned], tuned) for tuned in own)]:
                    cases = [case for tuned in own for case in self._cases(tuned)]
                    groups[node] = Group(members[node], max(fair, key=lambda x: self._objective.score(x, cases)))
                    for part in parts:
                        del groups[part]

        for parts in tree_of(list(winners.values()))[:, :2].astype(int).tolist() if len(winners) > 1 else []:
            settled.append(self._runner.scheduler.start(join(len(members), parts)))
            members.append(members[parts[0]] + members[parts[1]])
        yield self._runner.display.track(self._stages.groups.name, settled[len(winners) :])
        self._runner.scheduler.withdraw(self._stages.groups.ahead(Need.PERHAPS))
        untuned = [Group((tuned,), DEFAULT) for tuned in classes if tuned not in winners]
        return Aggregation([groups[node] for node in sorted(groups)] + untuned, winners)

    def _cases(self, tuned: TunedClass) -> list[Case]:
        return on_seeds(tuned.cases, Seeds.SELECTION, self._config.seed, self._config.seeds)

    def _evaluate(self, stage: Stage, offers: list[Setting], winners: dict[TunedClass, Setting]) -> list[Event]:
        evaluate = self._objective.evaluate
        return [
            event for tuned, own in winners.items() for event in evaluate(stage, [*offers, own], self._cases(tuned))
        ]

    def _costs_nothing(self, offer: Setting, own: Setting, tuned: TunedClass) -> bool:
        if offer == own:
            return True
        change = gain(by_seed(self._objective.log_ratios(offer, own, self._cases(tuned))))
        return change is not None and change.ratio > 1 - MERGE_LOSS and (change.high or 0) >= 1
