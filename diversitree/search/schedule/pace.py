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
"""With its bound this many gaps away, an incumbent needs none of the shares below, and all of them."""
SHARES = {"alone": (0.78, 0.05, 0.12), "first": (0.95, 0.0, 0.04), "other": (0.2, 0.3, 0.06)}
"""Of the time, by a search's role: for the proof; for steps on the incumbent that do not pay; and at the end for the
set alone, since a better incumbent would then move the window and cost members."""
TRUSTED = 0.5
"""A factor on the proof's share while nothing has clearly beaten the user's start."""
SET_SHARE = 0.04
"""While the proof is due, the set gets at least this much of the time."""
TURNS, LONGEST_TURN = 12, 10.0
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

    def __init__(self, clock: Clock, settings: Settings, racer: int | None, start_cost: float = math.inf) -> None:
        """A `racer` is one of several searches, by number. `start_cost` is that of the user's best start."""
        self._clock, self._start, self._total = clock, clock.elapsed(), clock.remaining()
        role = "alone" if racer is None else "other" if racer else "first"
        self._proof_share, self._incumbent_share, self._last_share = SHARES[role]
        self._proof_share *= settings.proof_time
        self._racing, self._hedge = bool(racer), settings.hedge
        self._start_cost, self._trust = start_cost, start_cost < math.inf
        self._spent = dict.fromkeys(Job, 0.0)
        self._fruitless = 0.0

    def next(self, doubt: float | None, *, set_is_empty: bool, set_is_done: bool) -> Job | None:
        """None if there is nothing left to do. What the set cannot use goes to the proof."""
        elapsed = self._elapsed
        if doubt is None or (self._late and not set_is_empty):
            return None if set_is_done else Job.SET
        if self._owed(doubt) > (1 - self._last_share) * self._total - elapsed > 0:
            return Job.PROOF
        if self._fruitless < self._incumbent_share * _need(doubt) * elapsed:
            return Job.INCUMBENT
        share = 1 - self._share(doubt) - self._incumbent_share if self._trust or self._racing else SET_SHARE
        waiting = self._proof_is_due(doubt) and self._spent[Job.SET] >= share * elapsed
        return Job.PROOF if waiting or set_is_done or set_is_empty else Job.SET

    def turn(self) -> Callable[[], bool]:
        """Says when a turn of the proof that starts now is over. With no time limit it never is."""
        length = min(self._total / TURNS, LONGEST_TURN) if self._total < math.inf else math.inf
        end, was_late = self._elapsed + length, self._late
        return lambda: self._elapsed > end or self._late != was_late

    def margin(self, doubt: float | None) -> float:
        """The share of the gap that the set is to leave unused, so that it outlasts a better incumbent."""
        if doubt is None:
            return 0.0
        deep = self._proof_is_due(doubt) and not self._trust
        margin = min(doubt / 2, DEEP) if deep else min(max(doubt - UNSETTLED / 2, 0) / 2, HEDGE)
        return max(margin, min(self._hedge, doubt))

    @contextmanager
    def timing(self, job: Job, board: Board) -> Iterator[None]:
        """Count the block as time on this job."""
        started, before = self._clock.elapsed(), board.best_cost
        yield
        seconds = self._clock.elapsed() - started
        best, width = board.best_cost, board.window.width
        self._spent[job] += seconds
        self._trust = self._trust and self._start_cost <= best + SETTLED * width
        if job is Job.INCUMBENT:
            self._fruitless = self._fruitless / 2 if best < before - FRUITFUL * width else self._fruitless + seconds

    @property
    def _elapsed(self) -> float:
        return self._clock.elapsed() - self._start

    @property
    def _late(self) -> bool:
        return self._elapsed > (1 - self._last_share) * self._total

    def _share(self, doubt: float) -> float:
        return self._proof_share * _need(doubt) * (TRUSTED if self._trust else 1)

    def _owed(self, doubt: float) -> float:
        """The seconds that the proof has yet to get."""
        return self._share(doubt) * self._total - (self._elapsed - self._spent[Job.SET] - self._spent[Job.INCUMBENT])

    def _proof_is_due(self, doubt: float) -> bool:
        return self._owed(doubt) > 0 and not self._late


def _need(doubt: float) -> float:
    return min(max((doubt - SETTLED) / (UNSETTLED - SETTLED), 0.0), 1.0)
