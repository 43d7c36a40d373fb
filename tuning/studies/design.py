"""How a study is fitted into its time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from tuning.config import TuningConfig
from tuning.runs.cases import MOST_SEEDS, Case, Seeds, on_seeds, seed_count
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Goal, Speed
from tuning.studies.scores import Scores

WHOLE_TRIALS = 8
FEWEST_CASES = 3
"""Under a time budget, a study has as many cases as leave time for eight trials on them all, and three at least."""
FEWEST_RUNS = 10
"""For a family's speed, runs are cut so that this many fit. Their traces still tell what stopping sooner gives."""
MOST_RUNS = 600
"""If it has time for more, its rungs grow instead of its number of trials."""


@dataclass(frozen=True)
class Design:
    """A resumed study keeps its own while its models are the same, or its scores could not be compared."""

    cases: list[Case]
    first_rung: int
    longest: float
    """No run takes more than this multiple of the default's time."""
    generation: int
    """How often its models have changed."""

    @classmethod
    def of(
        cls, tuned: TunedClass, goal: Goal, seconds: float, scores: Scores, config: TuningConfig, kept: dict[str, Any]
    ) -> tuple[Design, dict[str, Any]]:
        """For this much of the actors' time, and from what the study has `kept`. Also gives what it is to keep."""
        runs = seconds / fmean(map(scores.usual_seconds, tuned.cases))
        longest = config.work_factor
        if isinstance(goal, Speed):
            longest = min(runs / FEWEST_RUNS, 1.0) if tuned.memory else 1.0
        doublings = math.log2(max(runs / MOST_RUNS, 1)) if config.open_ended else 0
        first_rung = kept.get("first", 2 ** min(math.ceil(doublings), 5))
        seeds = config.seeds or seed_count(len(tuned.cases), min(8 * first_rung // len(tuned.cases), MOST_SEEDS))
        cases = {_label(case): case for case in on_seeds(tuned.cases, Seeds.TUNING, config.seed, seeds)}
        models = sorted({case.instance.problem.digest for case in tuned.cases})
        if kept.get("models") != models:
            # Those that it has had come first, so that its recorded runs serve again.
            order = dict.fromkeys([*filter(cases.__contains__, kept.get("cases", ())), *cases])
            lengths = {label: min(longest, 1) * scores.usual_seconds(cases[label]) for label in order}
            labels = _fitting(lengths, seconds / WHOLE_TRIALS)
            kept = {
                "models": models,
                "cases": labels,
                "first": first_rung,
                "generation": kept.get("generation", -1) + 1,
            }
        chosen = [cases[label] for label in kept["cases"] if label in cases]
        return cls(chosen, first_rung, longest, kept["generation"]), kept


def _fitting(lengths: dict[str, float], whole: float) -> list[str]:
    """The first cases that a trial of `whole` seconds has time for."""
    kept: list[str] = []
    for label, seconds in lengths.items():
        if len(kept) < FEWEST_CASES or seconds <= whole:
            whole -= seconds
            kept.append(label)
    return kept


def _label(case: Case) -> str:
    return f"{case.instance.problem.digest} {case.gap} {case.pool} {case.seed}"
