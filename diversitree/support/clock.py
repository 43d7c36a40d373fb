"""The clock, Ctrl-C and progress of one run."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from diversitree.support.signals import catching_interrupt

REPORT_EVERY = 0.2


@dataclass(frozen=True)
class Progress:
    """Where a running search stands."""

    phase: str
    """`optimum`, `search`, `polish` or `bound`."""
    found: int
    """Solutions so far."""
    seconds: float


class Clock:
    """Tells every phase how long it may go on."""

    def __init__(self, time_limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self.interrupted = False
        self.scip_seconds = 0.0
        """Time inside SCIP, less our callbacks."""
        self._start = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._report = report
        self._last = ("", -math.inf)

    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        """Seconds left; infinite with no limit."""
        return 0.0 if self.interrupted else max(self._limit - self.elapsed(), 0.0)

    def over(self) -> bool:
        """Whether it is time to stop."""
        return self.remaining() <= 0

    def overdue(self) -> bool:
        """Whether even tidying up has run out of time."""
        return self.elapsed() > self._limit + 0.2

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Let the block use only this fraction of the time left."""
        limit = self._limit
        self._limit = min(limit, self.elapsed() + fraction * self.remaining())
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def in_scip(self) -> Iterator[None]:
        """Count the block as SCIP's time."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.scip_seconds += time.perf_counter() - start

    def report(self, phase: str, found: int) -> None:
        """Pass progress on, a few times a second at most."""
        if self._report is None:
            return
        now = self.elapsed()
        if phase != self._last[0] or now - self._last[1] >= REPORT_EVERY:
            self._last = (phase, now)
            self._report(Progress(phase, found, now))

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Turn the first Ctrl-C in the block into `interrupted`."""
        return catching_interrupt(lambda: setattr(self, "interrupted", True))
