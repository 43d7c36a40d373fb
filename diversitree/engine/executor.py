"""Where tasks run: in this process, or in local ones. `cluster` has the executor for Ray."""

from __future__ import annotations

import gc
import pickle
import time
import traceback
from collections.abc import Callable, Collection
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import cloudpickle

from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Order, Reply, Setup, Workspace
from diversitree.errors import DiversiTreeError, OptionError
from diversitree.support.child import Child, connect_to_parent
from diversitree.support.clock import Clock

INTERRUPT = "interrupt"
RELEASE = "release"


class Executor(Protocol):
    """Workers go by their numbers, from 0. Each has one order at a time, and a `Workspace` that lasts."""

    def submit(self, worker: int, order: Order) -> None:
        """Without waiting."""
        ...

    def collect(self, workers: Collection[int], seconds: float) -> dict[int, Reply]:
        """The replies that these workers have, waiting at most this long for the first. A task's error is raised."""
        ...

    def interrupt(self) -> None:
        """Have the running tasks return what they have."""
        ...

    def close(self) -> None:
        """End the workers, whatever they are doing."""
        ...


class InProcess:
    """One worker, which runs its task when that is collected."""

    def __init__(self, setup: Setup, clock: Clock) -> None:
        self._workspace = Workspace(setup, 0, clock)
        self._order: Order | None = None

    def submit(self, worker: int, order: Order) -> None:
        """See `Executor`."""
        self._order = order

    def collect(self, workers: Collection[int], seconds: float) -> dict[int, Reply]:
        """See `Executor`."""
        assert self._order is not None
        return {0: self._workspace.execute(self._order)}

    def interrupt(self) -> None:
        """See `Executor`. The task has the caller's own clock."""

    def close(self) -> None:
        """See `Executor`."""
        self._workspace.close()


class WorkerProcess(Child):
    """Its messages go to whichever executor has it."""

    def __init__(self) -> None:
        self.deliver: Callable[[Any], None] = lambda _: None
        self.is_gone = False
        super().__init__(__name__, self._receive)

    def _receive(self, message: Any) -> None:
        self.is_gone |= message is None
        self.deliver(message)


class Processes:
    """A process for each worker, started with its first order. Idle ones may stay for a further search."""

    def __init__(self, setup: Setup, spare: list[WorkerProcess] | None = None) -> None:
        """Processes are taken from the `spare` ones, and given back to them."""
        self._setup = pickled(setup)
        self._spare = spare
        self._children: dict[int, WorkerProcess] = {}
        self._busy: set[int] = set()
        self._inbox: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        self._arrived: dict[int, Any] = {}

    def submit(self, worker: int, order: Order) -> None:
        """See `Executor`."""
        if worker not in self._children:
            child = self._children[worker] = self._take_spare() or WorkerProcess()
            child.deliver = partial(self._receive, worker)
            child.send(self._setup)
            child.send(worker)
        self._busy.add(worker)
        self._children[worker].send((order, time.monotonic()))

    def collect(self, workers: Collection[int], seconds: float) -> dict[int, Reply]:
        """See `Executor`."""
        with suppress(Empty):
            while True:
                waiting = self._arrived.keys().isdisjoint(workers)
                worker, message = self._inbox.get(waiting, seconds)
                self._arrived[worker] = message
        return {worker: self._reply(worker) for worker in workers if worker in self._arrived}

    def interrupt(self) -> None:
        """See `Executor`."""
        for child in self._children.values():
            child.send(INTERRUPT)

    def close(self) -> None:
        """See `Executor`."""
        ending = []
        for worker, child in self._children.items():
            if self._spare is None or worker in self._busy:
                child.kill()
                ending.append(child)
            else:
                child.send(RELEASE)
                self._spare.append(child)
        for child in ending:
            child.close()

    def _take_spare(self) -> WorkerProcess | None:
        while self._spare:
            if not (child := self._spare.pop()).is_gone:
                return child
            child.close()
        return None

    def _receive(self, worker: int, message: Any) -> None:
        self._inbox.put((worker, message))

    def _reply(self, worker: int) -> Reply:
        message = self._arrived.pop(worker)
        if isinstance(message, Reply):
            self._busy.discard(worker)
            return message
        if message is not None:
            raise message
        self._children.pop(worker).close()
        return Reply(outcome=Outcome(), failure="a worker crashed or was killed", restarted=True)


def pickled(setup: Setup) -> bytes:
    """With the code of a rule that the user's script defines."""
    try:
        return bytes(cloudpickle.dumps(setup))
    except (TypeError, pickle.PicklingError) as error:
        raise OptionError(f"the rule cannot be sent to other processes ({error}): use workers=1") from None


def serve() -> None:
    """A worker's process."""
    inbox: SimpleQueue[Any] = SimpleQueue()
    clock = Clock()
    send = connect_to_parent(lambda message: clock.interrupt() if message == INTERRUPT else inbox.put(message))
    with suppress(MemoryError):
        while True:
            with closing(Workspace(inbox.get(), inbox.get(), clock)) as workspace:
                _work(workspace, inbox, send)
            clock.restart(None)


def _work(workspace: Workspace, inbox: SimpleQueue[Any], send: Callable[[Any], None]) -> None:
    """For one search."""
    # All this stays until its end, and would only make each collection slow.
    gc.freeze()
    while (message := inbox.get()) != RELEASE:
        order, sent_at = message
        try:
            # A first order has waited for this process to start.
            send(workspace.execute(replace(order, seconds=order.seconds - (time.monotonic() - sent_at))))
        except DiversiTreeError as error:
            send(error)
        except MemoryError:
            raise
        except Exception:
            send(RuntimeError(f"a task failed in its worker:\n{traceback.format_exc()}"))
    gc.unfreeze()
