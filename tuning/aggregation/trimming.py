"""From a study's winner to the smallest candidate that keeps its gain: each kind of change is put back in turn."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from diversitree.settings import Settings
from tuning.aggregation.rounds import Rounds
from tuning.runs.cases import DEFAULT
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies import knobs
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import AS_DIVERSE, Diversity, Goal
from tuning.studies.scores import Scored, Scores
from tuning.studies.study import Study

KINDS = {
    "plans": knobs.PLANS,
    "core": knobs.CORE,
    "branching scores": knobs.SCORES,
    "proof": (*knobs.PROOF, *knobs.PACE),
    "search": knobs.SEARCH,
}
"""The selector counts as the search's."""
STOPPING = "stopping sooner"
PUTTING_BACK = 0.75
"""Of the stage. The rest is for what is left of the winner."""
FEWEST_CASES = 2
SLIGHT = 0.1
"""Changes that together make no more than this share of the gain do not matter."""
WORTH_PROVING = math.log(1.03)
"""With less gain in DBin than this and no time limit, the goal `diversity` seeks time instead."""


@dataclass(frozen=True)
class Candidate:
    """What is offered for the test."""

    classes: tuple[TunedClass, ...]
    settings: Settings
    goal: Goal
    effects: dict[str, float] = field(default_factory=dict)
    """For each kind of change, the score that is lost without it. Empty unless that is known of them all."""


def trim(study: Study, rounds: Rounds, stage: Stage) -> Flow[Candidate]:
    """On seeds that the study did not use."""
    scores = rounds.scores
    winner, goal = _winner(study, scores)
    if winner is None:
        return Candidate((study.tuned,), DEFAULT, goal)
    whole = replace(winner.settings, set_work=DEFAULT.set_work)
    cases = rounds.on_seeds(study.tuned.cases)
    without = {kind: _without(whole, kind) for kind in KINDS if _without(whole, kind) != whole}
    most = study.longest_run()
    yield [rounds.start(stage.first(PUTTING_BACK), [whole, *without.values()] * bool(without), cases, most)]
    losses = {kind: _loss(whole, other, rounds, study, goal) for kind, other in without.items()}
    slight = max(goal.negligible, SLIGHT * winner.score)
    small = whole
    lost = 0.0
    for kind in sorted(losses, key=losses.__getitem__):
        lost += losses[kind]
        if lost < slight:
            small = _without(small, kind)
            del losses[kind]
    yield [rounds.start(stage, [small], cases, most)]
    if _loss(whole, small, rounds, study, goal) > 2 * slight:
        small = whole
        losses = dict.fromkeys(without, 0.0) | losses
    # The short runs end first, and on a few easy models any stop will do. So the study's runs count as well.
    best = scores.best(small, list(dict.fromkeys([*study.design.cases, *cases])), goal) or winner
    if best.settings.set_work != DEFAULT.set_work:
        alone = scores.best(DEFAULT, study.tuned.cases, goal)
        losses[STOPPING] = max(alone.score, 0.0) if alone else math.inf
    return Candidate((study.tuned,), best.settings, goal, {} if math.inf in losses.values() else losses)


def _winner(study: Study, scores: Scores) -> tuple[Scored | None, Goal]:
    """The best of the trials that got furthest, or the default if there is none, and the goal that is within reach."""
    ranked = study.ranked()
    furthest = [tried.settings for tried in ranked if tried.rank[:2] == ranked[0].rank[:2]]

    def best(goal: Goal) -> Scored | None:
        found = (scores.best(settings, study.design.cases, goal) for settings in (DEFAULT, *furthest))
        return max(filter(None, found), key=lambda scored: scored.score, default=None)

    goal = study.goal
    winner = best(goal)
    if isinstance(goal, Diversity) and goal.most_time < math.inf and winner and winner.ratio.dbin <= WORTH_PROVING:
        return best(AS_DIVERSE), AS_DIVERSE
    return winner, goal


def _without(settings: Settings, kind: str) -> Settings:
    for knob in KINDS[kind]:
        settings = settings.changed(knob.changes(knob.read(DEFAULT)))
    return replace(settings, selector=DEFAULT.selector) if kind == "search" else settings


def _loss(ours: Settings, other: Settings, rounds: Rounds, study: Study, goal: Goal) -> float:
    """What the other scores less on the new seeds; infinite if that is not known."""
    if ours == other:
        return 0.0
    scores = rounds.scores
    cases = rounds.on_seeds(study.tuned.cases)
    common = scores.ran([ours, other], cases)
    first, second = (scores.best(settings, common, goal) for settings in (ours, other))
    if first is None or second is None or len(common) < min(FEWEST_CASES, len(cases)):
        return math.inf
    return max(first.score - second.score, 0.0)
