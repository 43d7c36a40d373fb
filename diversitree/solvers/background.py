"""A solve in a process of its own, which runs only while it is waited for.

So it keeps its tree and cuts between turns, takes no second core, and can be paused or ended within a root LP, where
no solver calls back. Both ends of the pipe are in this file.
"""

from __future__ import annotations

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

from diversitree.errors import DiversiTreeError, ModelError
from diversitree.model.problem import Problem
from diversitree.solvers.proof import Ending, Recipe, Watcher, minimise
from diversitree.support.clock import Clock

POLL_SECONDS = 0.05


class Background:
    """`minimise`, in turns."""

    def __init__(self, problem: Problem, recipe: Recipe, watcher: Watcher) -> None:
        import psutil

        self._watcher = watcher
        self._news: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._orders.put((problem, recipe, watcher.offer(math.inf)))
        self._best = math.inf
        # In a group of its own it gets no Ctrl-C, and is hung up on if it is paused when this process dies.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OMP_NUM_THREADS": "1"},
            process_group=0 if os.name == "posix" else None,
        )
        self._handle, self._gone = psutil.Process(process.pid), psutil.NoSuchProcess
        threading.Thread(target=_read, args=(process.stdout, self._news.put), daemon=True).start()
        threading.Thread(target=_write, args=(process.stdin, self._orders), daemon=True).start()

    def run(self, clock: Clock, pause: Callable[[], bool]) -> Ending | None:
        """Go on until it ends, the clock is over, or `pause` or the watcher asks for a pause. Then None."""
        if (point := self._watcher.offer(self._best)) is not None:
            self._orders.put(point)
        with suppress(self._gone):
            self._handle.resume()
        try:
            with clock.in_solver():
                return self._listen(clock, pause)
        finally:
            with suppress(self._gone):
                self._handle.suspend()

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.wait()
        self._orders.put(None)

    def _listen(self, clock: Clock, pause: Callable[[], bool]) -> Ending | None:
        while not clock.over() and not pause():
            clock.report()
            try:
                news = self._news.get(timeout=min(POLL_SECONDS, clock.remaining()))
            except queue.Empty:
                continue
            match news:
                case Ending():
                    return news
                case ("found", point, cost):
                    self._watcher.found(point, cost)
                case ("progress", best, bound, ticks):
                    self._best = best
                    if self._watcher.enough(best, bound, ticks):
                        return None
                case None:
                    return Ending("crashed", [], -math.inf)
                case _:
                    raise news
        return None


def _read(stream: IO[bytes], take: Callable[[Any], None]) -> None:
    """Everything up to the end of the stream, and then None."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            take(pickle.load(stream))
    take(None)


def _write(stream: IO[bytes], items: queue.SimpleQueue[Any]) -> None:
    with suppress(OSError), stream:
        while (item := items.get()) is not None:
            pickle.dump(item, stream)
            stream.flush()


class _Relay:
    """The watcher in the solver's process."""

    def __init__(self, problem: Problem, orders: queue.SimpleQueue[Any], send: Callable[[Any], None]) -> None:
        self._problem, self._orders, self._send = problem, orders, send
        self._told, self._told_at = (math.inf, -math.inf), 0.0

    def found(self, point: np.ndarray, cost: float) -> None:
        self._send(("found", point, cost))

    def offer(self, best: float) -> np.ndarray | None:
        point = None
        while not self._orders.empty():
            point = self._orders.get()
        return point if point is not None and self._problem.objective(point) < best else None

    def enough(self, best: float, bound: float, ticks: float) -> bool:
        if best != self._told[0] or (bound != self._told[1] and time.monotonic() > self._told_at + POLL_SECONDS):
            self._told, self._told_at = (best, bound), time.monotonic()
            self._send(("progress", best, bound, ticks))
        return False


def _serve() -> None:
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    problem, recipe, start = pickle.load(source)
    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
    orders.put(start)

    def send(news: Any) -> None:
        pickle.dump(news, sink)
        sink.flush()

    def take(order: Any) -> None:
        if order is None:
            os._exit(0)
        orders.put(order)

    threading.Thread(target=_read, args=(source, take), daemon=True).start()
    try:
        send(minimise(problem, recipe, _Relay(problem, orders, send), Clock()))
    except (DiversiTreeError, MemoryError) as error:
        send(error)
    except Exception as error:
        send(ModelError(f"the solver failed on this model: {error}"))
    os._exit(0)


if __name__ == "__main__":
    _serve()
