"""A solver in a process of its own, which runs only during its turns.

So it keeps its tree and cuts while its core does other work, and can be paused or ended within a root LP, where no
solver calls back. Both ends of the pipe are in this file.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from diversitree.backends import open_backend
from diversitree.backends.interface import Ending, Limits, Recipe, Solution, Watcher
from diversitree.errors import DiversiTreeError
from diversitree.model.problem import Problem
from diversitree.support.child import Child, connect_to_parent
from diversitree.support.clock import GRACE, Clock

POLL_SECONDS = 0.05


class SolverDied(Exception):
    """Its process crashed or was killed."""


class _Begin(NamedTuple):
    recipe: Recipe
    problem: Problem
    limits: Limits
    seconds: float | None


class _Turn(NamedTuple):
    ticks: float
    offer: Solution | None


class _Progress(NamedTuple):
    bound: float
    ticks: float
    resting: bool


class Background:
    """A `Backend` that can also solve a turn at a time."""

    def __init__(self, recipe: Recipe, clock: Clock) -> None:
        self._recipe = recipe
        self._clock = clock
        self._child: Child | None = None
        self.solving = False

    def minimise(self, problem: Problem, limits: Limits, watcher: Watcher | None = None) -> Ending:
        """See `Backend`. It takes no watcher."""
        self.begin(problem, limits, self._clock.remaining())
        ending = self.turn(seconds=self._clock.remaining() + GRACE)
        if self.solving:
            self.close()
        return ending

    def begin(self, problem: Problem, limits: Limits, seconds: float = math.inf) -> None:
        """Give it a model, in place of any that it is solving."""
        if self.solving:
            self.close()
        if self._child is None:
            self._inbox: SimpleQueue[Any] = SimpleQueue()
            self._child = Child("diversitree.backends.background", self._inbox.put)
            self._awake = False
            self._cpu_seconds = 0.0
        self._child.send(_Begin(self._recipe, problem, limits, seconds if seconds < math.inf else None))
        self.solving = True
        self._kept = limits.kept
        self._progress = _Progress(-math.inf, 0.0, resting=False)

    def turn(self, ticks: float = math.inf, seconds: float = math.inf, offer: Solution | None = None) -> Ending:
        """Go on for this long, and give what was found meanwhile. A turn that its ticks end is repeatable."""
        child = self._child
        assert child is not None
        before = self._progress.ticks
        child.send(_Turn(before + ticks, offer))
        child.resume()
        with self._clock.in_solver():
            ending = self._listen(time.monotonic() + seconds)
        if ending.status == "paused" and self._awake:
            child.suspend()
        used = max(child.cpu_seconds(), self._cpu_seconds)
        self._clock.child_seconds += used - self._cpu_seconds
        self._cpu_seconds = used
        return Ending(ending.status, ending.solutions, ending.bound, max(ending.ticks - before, 0.0))

    def close(self) -> None:
        """See `Backend`."""
        if self._child:
            self._child.close()
        self._child = None
        self.solving = False

    def _listen(self, end: float) -> Ending:
        found: list[Solution] = []
        # However short the turn, it lasts until the process is up and can be suspended.
        while not self._clock.interrupted and time.monotonic() < (end if self._awake else end + 10 * GRACE):
            self._clock.report()
            try:
                message = self._inbox.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            self._awake = True
            if isinstance(message, Ending):
                self.solving = False
                return Ending(message.status, message.solutions or found, message.bound, message.ticks)
            if isinstance(message, _Progress):
                self._progress = message
                if message.resting:
                    break
            elif isinstance(message, tuple):
                found = sorted([*found, message], key=lambda solution: solution[1])[: self._kept]
            else:
                self.close()
                raise message or SolverDied(f"the process of {self._recipe.solver} died")
        return Ending("paused", found, self._progress.bound, self._progress.ticks)


class _Relay:
    """The watcher in the solver's process. It holds the solver once the turn's ticks are spent."""

    def __init__(self, inbox: SimpleQueue[Any], send: Callable[[Any], None]) -> None:
        self._inbox = inbox
        self._send = send
        self._offer: Solution | None = None
        self._report_at = 0.0
        self._take(inbox.get())

    def found(self, point: np.ndarray, cost: float) -> None:
        self._send((point, cost))

    def offer(self, best: float) -> np.ndarray | None:
        offer = self._offer
        self._offer = None
        return offer[0] if offer and offer[1] < best else None

    def progress(self, best: float, bound: float, ticks: float) -> None:
        while not self._inbox.empty():
            self._take(self._inbox.get())
        if ticks >= self._last_tick:
            self._send(_Progress(bound, ticks, resting=True))
            self._take(self._inbox.get())
        elif time.monotonic() > self._report_at:
            self._report_at = time.monotonic() + POLL_SECONDS
            self._send(_Progress(bound, ticks, resting=False))

    def _take(self, turn: _Turn) -> None:
        self._last_tick = turn.ticks
        self._offer = turn.offer or self._offer


def serve() -> None:
    """The child's end."""
    inbox: SimpleQueue[Any] = SimpleQueue()
    send = connect_to_parent(inbox.put)
    while True:
        begin = inbox.get()
        # Turns may be left over from a solve that ended before it had read them.
        if not isinstance(begin, _Begin):
            continue
        send(_Progress(-math.inf, 0.0, resting=False))
        try:
            backend = open_backend(begin.recipe, Clock(begin.seconds))
            send(backend.minimise(begin.problem, begin.limits, _Relay(inbox, send)))
            backend.close()
        except (DiversiTreeError, MemoryError) as error:
            send(error)
        except Exception as error:
            send(SolverDied(f"{begin.recipe.solver} failed: {' '.join(str(error).split())}"))
