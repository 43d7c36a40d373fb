"""The clock, Ctrl-C and progress of one run."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from diversitree.support.signals import catching_interrupt

REPORT_EVERY = 0.2
GRACE = 0.2
"""After the time limit or Ctrl-C, a solver has this many seconds to end, and tidying up twice as many."""
LEAST_SECONDS = 0.3
"""However long loading took, a command has this much of its time limit left."""

COMMAND_START: ContextVar[float | None] = ContextVar("command_start", default=None)
"""When the running command's process began, by `time.perf_counter`."""


@contextmanager
def counted_from_now() -> Iterator[None]:
    """A call's clock that is made within the block has been running since its start."""
    token = COMMAND_START.set(COMMAND_START.get() or time.perf_counter())
    try:
        yield
    finally:
        COMMAND_START.reset(token)


def cpu_seconds() -> float:
    """The CPU time of this process, and of those that it has started and seen end."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@dataclass(frozen=True)
class Progress:
    """Where a running search stands."""

    phase: str
    """Its goal's, such as `optimum` or `polish`."""
    found: int = 0
    """Solutions so far."""
    seconds: float = 0.0
    incumbent: float | None = None
    """While proving: the best objective found."""
    bound: float | None = None
    """While proving: no solution is better than this."""
    plans_ready: int = 0
    """While proving: the size of the set, once only the proof is left."""


class Clock:
    """Tells every phase how long it may go on."""

    def __init__(self, time_limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self.restart(time_limit)
        self._report = report

    @classmethod
    def of_call(cls, time_limit: float | None, report: Callable[[Progress], None] | None) -> Clock:
        """For a user's call. Within a command, it has been running since the process began."""
        clock = cls(time_limit, report)
        if began := COMMAND_START.get():
            clock._start = max(began, clock._start - max(clock._limit - LEAST_SECONDS, 0))
        return clock

    def restart(self, time_limit: float | None) -> None:
        """Start again, for another task."""
        self._interrupted_at, self._ran_out = math.inf, False
        self.out_of_memory = False
        """SCIP has reached the memory limit that the user gave it."""
        self.solver_seconds = 0.0
        """Time inside SCIP and HiGHS, less SCIP's calls back to us."""
        self.child_seconds = 0.0
        """CPU time of solvers in processes of their own."""
        self.status: Callable[[], Progress] = lambda: Progress("optimum")
        """Gives the progress when it is due. Each phase puts its own here."""
        self._start = time.perf_counter()
        self._limit = self._end = math.inf if time_limit is None else time_limit
        self._due = 0.0

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C has come."""
        return self._interrupted_at < math.inf and self._interrupted_at <= self.elapsed()

    def interrupt(self, after: float = 0.0) -> None:
        """End the run as Ctrl-C does, after this many seconds. Unlike a limit, that changes nothing before it."""
        self._interrupted_at = min(self._interrupted_at, self.elapsed() + after)

    def at_least(self, seconds: float) -> Clock:
        """This clock, or one with that long to go if this has less."""
        return self if self.remaining() >= seconds else Clock(seconds)

    def cause(self) -> str:
        """What has ended the run, if anything has."""
        return "Ctrl-C" if self.interrupted else "SCIP's memory limit" if self.out_of_memory else "the time limit"

    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        """Seconds left; infinite with no limit."""
        ended = self.interrupted or self.out_of_memory or self._ran_out
        return 0.0 if ended else max(self._limit - self.elapsed(), 0.0)

    def until_limit(self) -> float:
        """Seconds that tidying up may take, less `GRACE` for the output."""
        return max(self._limit - self.elapsed() - GRACE, 0.0)

    def over(self) -> bool:
        """Whether it is time to stop."""
        return self.remaining() <= 0

    def overdue(self) -> bool:
        """Whether even tidying up has run out of time."""
        return self.elapsed() > min(self._limit, self._interrupted_at) + 2 * GRACE

    def out_of_patience(self) -> bool:
        """Whether a solver that is still running has to be left behind. The end of a mere share is no reason."""
        return self.elapsed() > min(self._end, self._interrupted_at) + GRACE

    def share(self, fraction: float) -> AbstractContextManager[None]:
        """Let the block use only this fraction of the time left."""
        return self.at_most(fraction * self.remaining())

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Let the block use only this many seconds."""
        limit = self._limit
        self._limit = min(limit, self.elapsed() + seconds)
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def keeping(self, seconds: float) -> Iterator[None]:
        """End the block this long before the run must end, for tidying up. If it runs to its end, time is up."""
        end = self._end
        with self.at_most(self.remaining() - seconds):
            self._end = self._limit
            try:
                yield
            finally:
                self._end, self._ran_out = end, self.over()

    @contextmanager
    def in_solver(self) -> Iterator[None]:
        """Count the block as a solver's time."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.solver_seconds += time.perf_counter() - start

    def report(self) -> None:
        """Pass progress on, a few times a second at most."""
        if self._report is not None and (now := self.elapsed()) >= self._due:
            self._due = now + REPORT_EVERY
            self._report(replace(self.status(), seconds=now))

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Turn the first Ctrl-C in the block into `interrupted`."""
        return catching_interrupt(self.interrupt)
