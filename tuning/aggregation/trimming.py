"""From a group's winner to the smallest candidate that keeps its gain: each change is put back in turn."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import fmean

from diversitree.settings import Settings
from tuning.aggregation.candidates import Candidate, best_patience
from tuning.aggregation.grouping import Group
from tuning.aggregation.rounds import Rounds
from tuning.runs.cases import DEFAULT, Part, bearing_on
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies.goals import AS_DIVERSE, Curve, Diversity, Goal, Ratio, Speed, best_point, best_score
from tuning.studies.space import Space

PUTTING_BACK = 0.7
"""Of the stage. The rest is for what is left of the winner."""
FEWEST_CASES = 2
SLIGHT = 0.1
"""Changes that together make no more than this share of the gain do not matter."""
WORTH_PROVING = math.log(1.03)
"""With less gain in DBin than this, the goal `diversity` seeks time instead."""


def trim(group: Group, space: Space, goal: Goal, rounds: Rounds, stage: Stage, cut_at: float) -> Flow[Candidate]:
    """Searches are cut at this multiple of the default's time."""
    whole, cases, scores = group.settings, rounds.cases(group.classes), rounds.scores
    studied = [case for tuned in group.classes for case in tuned.cases]
    reads_stops = scores.reads_stops and cut_at == math.inf
    if reads_stops:
        goal = _within_reach(goal, scores.curve(whole, studied))
        whole = replace(whole, patience=goal.patience)
    without, first = space.changes(whole), stage.first(PUTTING_BACK if cut_at == math.inf else 1)
    yield [rounds.start(first, [whole, *without.values()] * bool(without), cases, cut_at)]
    gained = scores.curve(whole, cases)
    goal = _within_reach(goal, gained) if reads_stops else goal
    slight = max(goal.negligible, SLIGHT * best_score(goal, gained))
    pairs = {words: rounds.curves([whole, other], cases, FEWEST_CASES) or [{}, {}] for words, other in without.items()}
    small, effects, lost = whole, dict[str, Ratio | None](), 0.0
    for words, (ours, theirs) in sorted(pairs.items(), key=lambda pair: _loss(goal, *pair[1])):
        if (lost := lost + _loss(goal, ours, theirs)) < slight:
            small = space.changes(small)[words]
        else:
            effects[words] = _over(best_point(goal, ours)[1], best_point(goal, theirs)[1]) if ours and theirs else None
    if cut_at < math.inf:
        # No whole run fits in. So it gets the patience that suits the default, and its effects are not known.
        patience = best_patience(goal, scores.curve(DEFAULT, studied)) if isinstance(goal, Speed) else goal.patience
        return Candidate(group.classes, replace(small, patience=patience), goal, effects=dict.fromkeys(effects))
    yield [rounds.start(stage, [small], cases)]
    ours, theirs = rounds.curves([whole, small], cases) or ({}, {})
    if small != whole and best_score(goal, theirs) < best_score(goal, ours) - 2 * slight:
        small, effects = whole, dict.fromkeys(without) | effects
    curve = _curve_of(small, group, goal, rounds)
    patience = best_patience(goal, curve) if scores.reads_stops else small.patience
    return Candidate(group.classes, replace(small, patience=patience), goal, curve, effects)


def _curve_of(small: Settings, group: Group, goal: Goal, rounds: Rounds) -> Curve:
    """The short runs end first, and on a few easy models any patience will do. So the studies' runs count as well."""
    cases, scores, plain = rounds.cases(group.classes), rounds.scores, replace(small, patience=1.0)
    studied = [case for tuned in group.classes for case in tuned.cases]
    evidence = [(small, cases), *[(group.settings, studied)] * scores.reads_stops]
    if scores.reads_stops and isinstance(goal, Speed) and bearing_on(Part.SEARCH, plain) == DEFAULT:
        # The baseline tells exactly what less patience gives. On other seeds, luck would pass for its effect.
        evidence = [(plain, cases), (plain, studied)]
    return _pooled([(scores.curve(own, on), len(scores.ran([own], on))) for own, on in evidence])


def _loss(goal: Goal, ours: Curve, theirs: Curve) -> float:
    """What putting a change back costs; infinite if that is not known."""
    return max(best_score(goal, ours) - best_score(goal, theirs), 0) if theirs else math.inf


def _over(ours: Ratio, theirs: Ratio) -> Ratio:
    return Ratio(ours.dbin - theirs.dbin, ours.time - theirs.time)


def _within_reach(goal: Goal, curve: Curve) -> Goal:
    hopeless = isinstance(goal, Diversity) and curve and best_point(goal, curve)[1].dbin <= WORTH_PROVING
    return AS_DIVERSE if hopeless else goal


def _pooled(weighted: list[tuple[Curve, int]]) -> Curve:
    """The mean of the curves, at the first one's patiences."""
    weighted = [(curve, weight) for curve, weight in weighted if curve and weight]
    pooled = Curve()
    for patience in weighted[0][0] if weighted else ():
        ratios, weights = zip(*((own[patience], weight) for own, weight in weighted if patience in own), strict=True)
        pooled[patience] = Ratio(*(fmean(own, weights) for own in zip(*ratios, strict=True)))
    return pooled
