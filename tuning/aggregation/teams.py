"""A class's team: settings that cover each other's failures, chosen from runs of one worker each.

As in Hydra (Xu, Hoos and Leyton-Brown), each member is the one that adds most to those before it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from diversitree.presets import TeamMember
from diversitree.settings import Settings
from tuning.aggregation.rounds import Rounds
from tuning.runs.cases import DEFAULT, Case, Seeds
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies.scores import Scores
from tuning.studies.starts import SOLVERS
from tuning.studies.study import Study

CLUSTERS = 3
SIZE = 1 + CLUSTERS + len(SOLVERS)
MOST_TRIALS = 60
"""So many of the best are clustered."""


@dataclass(frozen=True)
class Team:
    """The class's preset comes first."""

    members: list[Settings]
    models: list[str]
    scores: np.ndarray
    """A row per member, and a column per model."""

    def in_order(self, elsewhere: Sequence[Team] = ()) -> Team:
        """Each member is the one that adds most to those before it.

        A class's few models are weak evidence of which solver to bring. So those of the teams `elsewhere` together
        count as much as its own, and there a member scores what its solver does.
        """
        table = self.scores / max(len(self.models), 1)
        if known := [team for team in elsewhere if team.models]:
            theirs = np.hstack([team._scores_of_solvers(self.members) for team in known])
            table = np.hstack([table, theirs / theirs.shape[1]])
        order = _by_what_they_add(table)
        return Team([self.members[row] for row in order], self.models, self.scores[order])

    def others(self) -> list[TeamMember]:
        """For the presets file."""
        means = np.maximum.accumulate(self.scores).mean(axis=1) if self.models else np.zeros(len(self.members))
        return [
            TeamMember.holding(self.members[row], adds=round(means[row] - means[row - 1], 4), wins=self.wins(row))
            for row in range(1, len(self.members))
        ]

    def wins(self, row: int) -> list[str]:
        """The models on which this member is the best. A tie goes to the earlier."""
        return [model for model, own in zip(self.models, self.scores.T, strict=True) if np.argmax(own) == row]

    def _scores_of_solvers(self, members: list[Settings]) -> np.ndarray:
        """For each of another team's members, the scores of ours that has its solver and no tuning."""
        # Those come last. The first member stands for a solver that none has, and for the other team's first.
        rows = {own.solver: row for row, own in enumerate(self.members)}
        return self.scores[[0, *(rows.get(own.solver, 0) if own.solver != "auto" else 0 for own in members[1:])]]


def try_rivals(study: Study, first: Settings, rounds: Rounds, stage: Stage) -> Flow[Team]:
    """They run on all the class's models, for as long as there is time. The team is not `in_order` yet."""
    scores = rounds.scores
    rivals = _rivals(study, first, scores)
    # A study's best trials owe something to luck on its seeds. But a family has little time, and those runs are known.
    cases = rounds.on_seeds(study.tuned.cases)
    if study.tuned.memory:
        cases = list(dict.fromkeys([*study.design.cases, *rounds.on_seeds(study.tuned.cases, Seeds.TUNING)]))
    yield [rounds.start(stage, rivals, cases, study.longest_run())]
    sound = [own for own in rivals[1:] if not any(scores.fault(c.instance, scores.known(own, c)) for c in cases)]
    rivals = [first, *sound]
    by_model = defaultdict(list)
    for case in scores.ran(rivals, cases):
        by_model[case.instance.name].append(case)
    if not by_model:
        return Team([first], [], np.zeros((1, 0)))
    table = np.zeros((len(rivals), len(by_model)))
    for row, settings in enumerate(rivals):
        for column, own in enumerate(by_model.values()):
            table[row, column] = fmean(_score(settings, case, study, scores) for case in own)
    return Team(rivals, list(by_model), table)


def oracle(study: Study, scores: Scores) -> float:
    """The mean score of the best trial on each of the study's cases. Luck flatters it."""
    trials = [DEFAULT, *(tried.settings for tried in study.ranked()[:MOST_TRIALS])]
    return fmean(max(_score(own, case, study, scores) for own in trials) for case in study.design.cases)


def _by_what_they_add(table: np.ndarray) -> list[int]:
    """Of those that add the same, the better on its own comes first."""
    order = [0]
    while len(order) < len(table):
        so_far = table[order].max(axis=0)
        rest = [row for row in range(len(table)) if row not in order]
        order.append(max(rest, key=lambda row: (np.maximum(table[row], so_far).sum(), table[row].sum())))
    return order


def _rivals(study: Study, first: Settings, scores: Scores) -> list[Settings]:
    """The first member; the best trial of each cluster; and each solver, with no tuning."""
    first_run = replace(first, set_work=DEFAULT.set_work)
    trials = list(dict.fromkeys(tried.settings for tried in study.ranked() if tried.settings != first_run))
    trials = _one_of_each_cluster(trials[:MOST_TRIALS], study, scores)
    plain = [study.space.settings_of(strategy, first_run) for strategy in SOLVERS]
    trials = [*(own for own in trials if own not in plain), *plain]
    return [first, *(own for own in dict.fromkeys(trials) if own != first_run)]


def _one_of_each_cluster(trials: list[Settings], study: Study, scores: Scores) -> list[Settings]:
    """By Ward's method, on where each does better than it does on average. The trials come best first."""
    if len(trials) <= CLUSTERS:
        return trials
    profiles = np.zeros((len(trials), len(study.design.cases)))
    for profile, settings in zip(profiles, trials, strict=True):
        ran = [place for place, case in enumerate(study.design.cases) if scores.known(settings, case)]
        own = np.array([_score(settings, study.design.cases[place], study, scores) for place in ran])
        profile[ran] = own - own.mean() if ran else 0.0
    labels = fcluster(linkage(profiles, "ward"), CLUSTERS, "maxclust").tolist()
    return [trials[labels.index(label)] for label in dict.fromkeys(labels)]


def _score(settings: Settings, case: Case, study: Study, scores: Scores) -> float:
    """The default's, where it has not run."""
    scored = scores.best(settings, [case], study.goal)
    return scored.score if scored else 0.0
