"""From each class's winner to a few groups that share one, after section 4.3 of the paper."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
from scipy.cluster.hierarchy import linkage

from diversitree.settings import Setting, Settings
from tuning.aggregation.rounds import Rounds
from tuning.aggregation.trimming import Candidate
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Goal


def tree_of(settings: list[Settings]) -> np.ndarray:
    """Ward's hierarchical clustering of their selectors, as SciPy's linkage matrix."""
    return np.asarray(linkage([(own.selector.alpha, own.selector.beta, own.selector.s) for own in settings], "ward"))


def candidates(settings: list[Settings], weights: list[int]) -> list[Settings]:
    """The paper's two: the settings that most models chose; and their weighted mean."""
    votes: Counter[Settings] = Counter()
    for one, weight in zip(settings, weights, strict=True):
        votes[one] += weight
    commonest = votes.most_common(1)[0][0]
    selectors = [(one.selector.alpha, one.selector.beta, one.selector.s) for one in settings]
    alpha, beta, s = np.average(selectors, axis=0, weights=weights).round(2).tolist()
    mean = Setting(alpha, min(beta, round(1 - alpha, 2)), s, commonest.selector.form)
    return list(dict.fromkeys((commonest, Settings(selector=mean))))


def merge(winners: dict[TunedClass, Settings], goal: Goal, rounds: Rounds, stage: Stage) -> Flow[list[Candidate]]:
    """Cut the tree of the winners at the highest nodes whose candidate costs none of their classes anything."""
    members, offers = [(tuned,) for tuned in winners], [[settings] for settings in winners.values()]
    if len(winners) < 2:
        return [Candidate((tuned,), settings, goal) for tuned, settings in winners.items()]
    children = dict(enumerate(tree_of(list(winners.values()))[:, :2].astype(int).tolist(), len(winners)))
    for left, right in children.values():
        members.append(classes := members[left] + members[right])
        offers.append(candidates([winners[tuned] for tuned in classes], [len(tuned.members) for tuned in classes]))
    rivals: dict[TunedClass, dict[Settings, None]] = defaultdict(dict)
    for classes, offered in zip(members, offers, strict=True):
        for tuned in classes:
            rivals[tuned] |= dict.fromkeys(offered)
    yield [
        rounds.start(stage, list(own), rounds.on_seeds(tuned.cases)) for tuned, own in rivals.items() if len(own) > 1
    ]

    def loss(offer: Settings, tuned: TunedClass) -> float:
        if offer == winners[tuned]:
            return 0.0
        common = rounds.scores.ran([winners[tuned], offer], rounds.on_seeds(tuned.cases))
        own, offered = (rounds.scores.best(settings, common, goal) for settings in (winners[tuned], offer))
        return own.score - offered.score if own and offered else np.inf

    def cut(node: int) -> list[Candidate]:
        losses = {offer: [loss(offer, tuned) for tuned in members[node]] for offer in offers[node]}
        if fair := [offer for offer, own in losses.items() if all(one < 2 * goal.negligible for one in own)]:
            return [Candidate(members[node], min(fair, key=lambda offer: sum(losses[offer])), goal)]
        return [group for child in children[node] for group in cut(child)]

    return cut(len(members) - 1)
