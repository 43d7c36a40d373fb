"""A discrete-event stand-in for the pool of actors: a whole tuning job in this process, on a clock of its own."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from unittest.mock import patch

from cluster.actors.tasks import Outcome, Task
from diversitree import DiversiTreeError
from diversitree.support import Clock

POLL_SECONDS = 0.1


class VirtualPool:
    """A task is called as it starts, and ends after the time that it passed to `sleep`. The driver takes no time."""

    def __init__(self, size: int) -> None:
        self.size, self.now = size, 0.0
        self.busy = 0.0
        """The actors' seconds so far."""
        self._queue: deque[Task] = deque()
        self._running: list[tuple[float, Outcome]] = []
        self._slept = 0.0

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Have tuning jobs use this pool, and its clock."""
        with (
            patch("tuning.runs.runner.open_pool", lambda *_: nullcontext(self)),
            patch("tuning.runs.stages.monotonic", self.time),
        ):
            yield

    def time(self) -> float:
        """As `time.time`."""
        return self.now

    def sleep(self, seconds: float) -> None:
        """As `time.sleep`, for a task."""
        self._slept += seconds

    @property
    def pending(self) -> int:
        return len(self._queue) + len(self._running)

    @property
    def needs_tasks(self) -> bool:
        return len(self._queue) < self.size

    @staticmethod
    def share(value: object) -> object:
        return value

    def submit(self, task: Task) -> None:
        self._queue.append(task)
        self._dispatch()

    def wait(self, *, block: bool = True) -> list[Outcome]:
        self._dispatch()
        if block:
            before, self.now = self.now, min([self.now + POLL_SECONDS, *(end for end, _ in self._running)])
            self.busy += len(self._running) * (self.now - before)
        ended = [outcome for end, outcome in self._running if end <= self.now]
        self._running = [entry for entry in self._running if entry[0] > self.now]
        self._dispatch()
        return ended

    def abandon(self, unwanted: Callable[[Task], bool]) -> None:
        self._queue = deque(task for task in self._queue if not unwanted(task))
        self._running = [entry for entry in self._running if not unwanted(entry[1].task)]

    def _dispatch(self) -> None:
        while self._queue and len(self._running) < self.size:
            task, self._slept = self._queue.popleft(), 0.0
            try:
                outcome = Outcome(task, task.function(Clock(task.time_limit), *task.arguments))
            except DiversiTreeError as error:
                outcome = Outcome(task, error=error)
            self._running.append((self.now + self._slept, outcome))
