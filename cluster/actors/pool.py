"""A queue of tasks on Ray actors, with deadlines and bounded retries."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ray

from cluster.actors.fleet import Actors, cause_of
from cluster.actors.tasks import Outcome, Task
from cluster.errors import ClusterError

MAX_TRIES = 3
POLL_SECONDS = 0.1


@dataclass(frozen=True)
class _Try:
    task: Task
    number: int
    actor: Any
    hangs_at: float


class ActorPool:
    """Does its work inside `wait`. An actor that crashes or hangs is replaced, and its task tried again."""

    def __init__(self, workers: int | None, say: Callable[[str], None], *, may_grow: bool) -> None:
        self.actors = Actors(workers, say, may_grow)
        self._queue: deque[tuple[Task, int]] = deque()
        self._running: dict[Any, _Try] = {}

    @property
    def size(self) -> int:
        """How many actors there is room for now."""
        return self.actors.size

    @property
    def pending(self) -> int:
        """Tasks that are queued or running."""
        return len(self._queue) + len(self._running)

    @property
    def needs_tasks(self) -> bool:
        """Whether the queue is too short to give every actor its next task at once."""
        return len(self._queue) < self.size

    @staticmethod
    def share(value: Any) -> Any:
        """Put a value in the object store, to pass as an argument of many tasks."""
        return ray.put(value)

    def submit(self, task: Task) -> None:
        """Queue a task."""
        self._queue.append((task, 1))
        self._dispatch()

    def wait(self, *, block: bool = True) -> list[Outcome]:
        """The tasks that have ended, waiting a moment at most. It may be none."""
        self.actors.resize(len(self._running), len(self._queue))
        replies = [*self._running, *self.actors.starting]
        timeout = POLL_SECONDS if block else 0
        if not replies:
            time.sleep(timeout)
            return []
        ready, rest = ray.wait(replies, timeout=timeout)
        if ready and rest:
            ready += ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        outcomes = []
        for reply in ready:
            if reply in self._running:
                outcomes.append(self._collect(reply))
            else:
                self.actors.register(reply)
        now = time.monotonic()
        for reply in [reply for reply, attempt in self._running.items() if now > attempt.hangs_at]:
            outcomes.append(self._retry(self._running.pop(reply), "the worker hung past its deadline"))
        self._dispatch()
        return [outcome for outcome in outcomes if outcome is not None]

    def abandon(self, unwanted: Callable[[Task], bool] = lambda _: True) -> None:
        """Drop these tasks, queued or running; by default all."""
        self._queue = deque(entry for entry in self._queue if not unwanted(entry[0]))
        for reply in [reply for reply, attempt in self._running.items() if unwanted(attempt.task)]:
            ray.kill(self._running.pop(reply).actor)

    def close(self) -> None:
        """End every actor."""
        self.abandon()
        self.actors.close()

    def _dispatch(self) -> None:
        while self._queue and self.actors.idle:
            task, number = self._queue.popleft()
            actor = self.actors.acquire()
            reply = actor.run.remote(task.function, task.time_limit, *task.arguments)
            self._running[reply] = _Try(task, number, actor, time.monotonic() + task.time_limit + task.grace)

    def _collect(self, reply: Any) -> Outcome | None:
        attempt = self._running.pop(reply)
        try:
            answer = ray.get(reply)
        except ray.exceptions.RayError as error:
            return self._retry(attempt, cause_of(error))
        self.actors.release(attempt.actor)
        return Outcome(attempt.task, answer.value, answer.error, attempt.number)

    def _retry(self, attempt: _Try, cause: str) -> Outcome | None:
        ray.kill(attempt.actor)
        # If its node died, idle actors died with it, and each would cost a task one of its tries.
        self.actors.recheck()
        if attempt.number < MAX_TRIES:
            self._queue.appendleft((attempt.task, attempt.number + 1))
            return None
        return Outcome(attempt.task, error=ClusterError(f"{cause}, on each of {MAX_TRIES} tries"), tries=MAX_TRIES)
