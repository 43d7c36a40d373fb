"""The tasks of one solve on a pool, under its clock."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from cluster.actors.tasks import Outcome, Task
from cluster.errors import ClusterError
from diversitree.steps import Prepared
from diversitree.support import Clock

if TYPE_CHECKING:
    from cluster.actors.pool import ActorPool

WINDING_UP = 1.0
"""Seconds of a time limit that are kept for merging and for stopping Ray."""
LAST_CALL = 0.8
"""After Ctrl-C or the time limit, running tasks have this many seconds to hand in what they have."""


class Dispatcher:
    """Every task gets the model as its first argument, and is known by its tag."""

    def __init__(self, pool: ActorPool, model: Prepared, clock: Clock) -> None:
        self.pool = pool
        self.failures: list[str] = []
        """Why tasks were lost for good."""
        self._model, self._clock = pool.share(model), clock
        self._running: set[Hashable] = set()
        self._ended: dict[Hashable, Outcome] = {}
        self._winding_up = min(WINDING_UP, 0.25 * clock.remaining())

    @property
    def seconds(self) -> float:
        """How long tasks may yet run."""
        return max(self._clock.remaining() - self._winding_up, 0.0)

    def submit(self, tag: Hashable, function: Callable[..., Any], *arguments: Any, share: float = 1.0) -> None:
        """Queue a task, which may take this share of the time left."""
        self._running.add(tag)
        task = Task(function, (self._model, *arguments), tag, share * self.seconds, time.monotonic() + self.seconds)
        self.pool.submit(task)

    def as_they_end(self, meanwhile: Callable[[], None]) -> Iterator[tuple[Any, Any]]:
        """The tag and the value of every task. `meanwhile` is called several times a second."""
        while self._running or self._ended:
            if self._ended:
                tag = next(iter(self._ended))
                yield tag, self._value(tag)
                continue
            self._wait()
            if not self._clock.over():
                meanwhile()

    def values(self, tags: Sequence[Hashable]) -> list[Any]:
        """Those of all these tasks, in order. None stands for one that was lost."""
        while self._running.intersection(tags) and not self._has_error:
            self._wait()
        return [self._value(tag) for tag in tags]

    @property
    def _has_error(self) -> bool:
        return any(own.error and not isinstance(own.error, ClusterError) for own in self._ended.values())

    def _value(self, tag: Hashable) -> Any:
        """A task's own error is raised."""
        outcome = self._ended.pop(tag, None)
        if outcome and outcome.error:
            if not isinstance(outcome.error, ClusterError):
                raise outcome.error
            self.failures.append(str(outcome.error))
        return outcome and outcome.value

    def _wait(self) -> None:
        pool, clock = self.pool, self._clock
        if not clock.over():
            clock.report()
            self._collect()
            return
        last_call = time.monotonic() + (LAST_CALL if clock.interrupted else LAST_CALL / 2)
        while pool.pending and time.monotonic() < last_call:
            if clock.interrupted:
                pool.interrupt()
            else:
                pool.withdraw(lambda _: True)
            self._collect()
        pool.abandon()
        self._running.clear()

    def _collect(self) -> None:
        for outcome in self.pool.wait():
            if outcome.task.tag in self._running:
                self._running.remove(outcome.task.tag)
                self._ended[outcome.task.tag] = outcome
