"""Shares a time limit between the optimum and the set, by how far the window may yet move."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto

from diversitree.search.state.board import Board
from diversitree.settings import Settings
from diversitree.support.clock import Clock

SETTLED, UNSETTLED = 0.1, 0.3
"""With its bound this many gaps away, an incumbent needs none of the proof's share, and all of it."""
TURNS, LONGEST_TURN = 12, 10.0
LAST_SHARE = 0.12
"""The last of the time goes to the set alone: a better incumbent would move the window and cost members."""
SET_SHARE = 0.04
"""While the proof is due, the set gets this much of the time."""
TRUSTED = 0.3
"""A factor on the proof's share while nothing has beaten the user's start."""
FRUITFUL = 0.02
"""A step on the incumbent has paid if it saved this share of the gap."""
DEEP, HEDGE = 0.4, 0.15
"""The most of the gap that is left unused while the proof is due, and after."""


class Job(Enum):
    """What a search can spend time on."""

    PROOF = auto()
    INCUMBENT = auto()
    """Steps of the methods, with no aim but a lower cost."""
    SET = auto()


class Pace:
    """A `doubt` is how many gaps lie between the incumbent and the bound; None once the proof is finished."""

    def __init__(self, clock: Clock, settings: Settings, racer: int | None, *, started: bool) -> None:
        """A `racer` is one of several searches. The first of those mostly proves, and the others mostly do not."""
        self._clock, self._start, self._total = clock, clock.elapsed(), clock.remaining()
        self._proof_share, self._incumbent_share = settings.proof_share, settings.incumbent_share
        if racer is not None:
            self._proof_share = 0.25 if racer else 1.0
            self._incumbent_share = 0.4 if racer else 0.02
        self._trust = 1.0 if started else 0.0
        """1 for a start that stands, and 0 once it has been beaten by `SETTLED` gaps."""
        self._spent = dict.fromkeys(Job, 0.0)
        self._fruitless = 0.0

    def next(self, doubt: float | None, short: bool, set_is_done: bool) -> Job | None:
        """None if there is nothing left to do. What the set does not need goes to the proof."""
        elapsed = self._elapsed
        if doubt is None or elapsed > (1 - LAST_SHARE) * self._total:
            return None if set_is_done else Job.SET
        if self._fruitless < self._incumbent_share * _need(doubt) * elapsed:
            return Job.INCUMBENT
        others = max(1 - 1.15 * self._share(doubt), SET_SHARE)
        if set_is_done or (
            self._proof_is_due(doubt) and self._spent[Job.SET] >= others * elapsed * self._trust + SET_SHARE * elapsed
        ):
            return Job.PROOF
        return Job.SET

    def turn(self) -> Callable[[], bool]:
        """Says when a turn of the proof that starts now is over. With no time limit it never is."""
        length = min(self._total / TURNS, LONGEST_TURN) if self._total < math.inf else math.inf
        end = min(self._elapsed + length, (1 - LAST_SHARE) * self._total)
        return lambda: self._elapsed > end

    def margin(self, doubt: float | None) -> float:
        """The share of the gap that the set is to leave unused, so that it outlasts a better incumbent."""
        if doubt is None:
            return 0.0
        return min(doubt / 2, DEEP if self._proof_is_due(doubt) and not self._trust else HEDGE)

    @contextmanager
    def timing(self, job: Job, board: Board) -> Iterator[None]:
        """Count the block as time on this job."""
        started, before = self._clock.elapsed(), board.best_cost
        yield
        seconds = self._clock.elapsed() - started
        saved = (before - board.best_cost) / max(board.window.width, 1e-9)
        self._spent[job] += seconds
        self._trust = max(self._trust - saved / SETTLED, 0.0)
        if job is Job.INCUMBENT:
            self._fruitless = self._fruitless / 2 if saved > FRUITFUL else self._fruitless + seconds

    @property
    def _elapsed(self) -> float:
        return self._clock.elapsed() - self._start

    def _share(self, doubt: float) -> float:
        return self._proof_share * _need(doubt) * (TRUSTED if self._trust else 1)

    def _proof_is_due(self, doubt: float) -> bool:
        proving = self._elapsed - self._spent[Job.SET] - self._spent[Job.INCUMBENT]
        return proving < self._share(doubt) * self._total and self._elapsed < (1 - LAST_SHARE) * self._total


def _need(doubt: float) -> float:
    return min(max((doubt - SETTLED) / (UNSETTLED - SETTLED), 0.0), 1.0)
