"""What a group offers for the test: its trimmed winner, and the default with less patience."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from diversitree.settings import Settings
from tuning.runs.cases import DEFAULT
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Curve, Goal, Ratio, Speed, best_point
from tuning.studies.scores import Scores


@dataclass(frozen=True)
class Candidate:
    """Settings, and what is known of them from the training models."""

    classes: tuple[TunedClass, ...]
    settings: Settings
    goal: Goal
    curve: Curve = field(default_factory=dict)
    effects: dict[str, Ratio | None] = field(default_factory=dict)
    """For each change in words, what the candidate does over itself without that change; None if not measured."""
    nested: bool = False
    """Whether it is the default, stopped sooner. The default's runs then tell what it gives, and it is never slower."""


def best_patience(goal: Goal, curve: Curve) -> float:
    """Of those that keep the goal's limit, if any does."""
    safe = {patience: ratio for patience, ratio in curve.items() if not goal.breach(ratio)} or curve
    return best_point(goal, safe)[0] if safe else goal.patience


def offers(winner: Candidate, scores: Scores) -> list[Candidate]:
    """In the order in which they would be published. A winner that does no better than less patience is left out."""
    goal, cases = winner.goal, [case for tuned in winner.classes for case in tuned.cases]
    if not (scores.reads_stops and isinstance(goal, Speed) and (curve := scores.curve(DEFAULT, cases))):
        return [winner]
    patience, ratio = best_point(goal, curve)
    if goal.score(ratio) < goal.negligible:
        return [winner]
    sooner = Candidate(winner.classes, replace(DEFAULT, patience=patience), goal, curve, nested=True)
    own = winner.curve.get(winner.settings.patience)
    no_better = replace(winner.settings, patience=1.0) == DEFAULT or (own and goal.score(own) <= goal.score(ratio))
    return [sooner] if no_better else [winner, sooner]
