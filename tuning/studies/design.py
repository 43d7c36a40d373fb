"""What a study is of, and how it is fitted into its time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from tuning.config import TuningConfig
from tuning.runs.cases import MOST_SEEDS, Case, Part, Seeds, on_seeds, seed_count
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import QUICK, Goal
from tuning.studies.scores import Scores

WHOLE_TRIALS, FEWEST_CASES = 10, 3
"""Under a time budget, a study has as many cases as leave time for ten trials on them all."""
FEWEST_RUNS, BEGINNING = 30, 0.4
"""If thirty runs must each be shorter than this share of the default's, it compares the beginnings of searches."""
MOST_RUNS = 600
"""If it has time for more, its rungs grow instead of its number of trials."""
QUICK_TIME = 0.25
"""A quick search takes about this share of the default's time."""
Keep = Callable[[str, Any], Any]
"""Gives what a study stored under this name, having stored this value if it had none."""


@dataclass(frozen=True)
class Subject:
    """One part of the solve, on one class, for one goal."""

    name: str
    tuned: TunedClass
    part: Part
    goal: Goal
    seconds: float = math.inf
    """Its share of the actors' time."""

    @property
    def pace(self) -> float:
        """About its runs' time over the default's."""
        return QUICK_TIME if self.goal is QUICK else 1.0


@dataclass(frozen=True)
class Design:
    """A resumed study keeps the one that it began with, or its scores could not be compared."""

    cases: list[Case]
    first_rung: int
    cut_at: float
    """If finite, each run is cut at this share of the default's time."""

    @classmethod
    def of(cls, subject: Subject, scores: Scores, config: TuningConfig, keep: Keep) -> Design:
        """From the lengths of the default's runs."""
        runs = subject.seconds / fmean(scores.usual_seconds(case, (subject.part,)) for case in subject.tuned.cases)
        cuts = scores.reads_stops and subject.part is Part.SEARCH and runs / FEWEST_RUNS < BEGINNING * subject.pace
        cut_at = keep("most", round(runs / FEWEST_RUNS, 3) if cuts else 0) or math.inf
        doublings = math.log2(max(runs / subject.pace / MOST_RUNS, 1)) if config.open_ended else 0
        first_rung = keep("first", 2 ** min(math.ceil(doublings), 5))
        models = len(subject.tuned.cases)
        seeds = config.seeds or seed_count(models, min(8 * first_rung // models, MOST_SEEDS))
        seconds = {
            case: min(cut_at, subject.pace) * scores.usual_seconds(case, (subject.part,))
            for case in on_seeds(subject.tuned.cases, Seeds.TUNING, config.seed, seeds)
        }
        known = {_label(case): case for case in seconds}
        labels = keep("cases", list(map(_label, _fitting(seconds, subject.seconds / WHOLE_TRIALS))))
        return cls([known[label] for label in labels if label in known], first_rung, cut_at)


def _fitting(seconds: dict[Case, float], whole: float) -> list[Case]:
    """The cases that a trial of `whole` seconds has time for. One that would take a third of them is left out."""
    fewest = sorted(seconds, key=lambda case: (case.seed, seconds[case]))[:FEWEST_CASES]
    room, kept = whole - sum(map(seconds.__getitem__, fewest)), []
    for case, own in seconds.items():
        if case in fewest or own <= min(room, whole / FEWEST_CASES):
            room -= own * (case not in fewest)
            kept.append(case)
    return kept


def _label(case: Case) -> str:
    return f"{case.instance.name} {case.gap} {case.pool} {case.seed}"
