"""Racing: a trial meets the cases in rungs, and goes on only while it is in the better half."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict

FIRST_RUNG = 3
LEAST_TRIALS = 4
"""No trial is dropped at a rung until this many have reached it."""


def rungs(cases: int) -> list[int]:
    """How many cases have been run by the end of each rung: an eighth, a quarter, a half, all."""
    return sorted({min(max(-(-cases // part), FIRST_RUNG), cases) for part in (8, 4, 2, 1)})


class Race:
    """The scores seen at each rung."""

    def __init__(self) -> None:
        self._scores: dict[int, list[float]] = defaultdict(list)

    def enter(self, rung: int, score: float) -> None:
        """Record a score."""
        insort(self._scores[rung], score)

    def behind(self, rung: int, score: float) -> bool:
        """Whether a recorded score is among the worse half. Of equal scores, only the first few go on."""
        scores = self._scores[rung]
        at_least_as_good = len(scores) - bisect_left(scores, score)
        return len(scores) >= LEAST_TRIALS and at_least_as_good > (len(scores) + 1) // 2
