"""A Python process that trades pickled messages with its parent, and never outlives it.

It runs the `serve` function of a module. So the user's script needs no `__main__` guard, and a daemon, such as a
worker of a `multiprocessing.Pool`, may have one.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import psutil

from diversitree.support.waiting import lasting_threads

_PR_SET_PDEATHSIG = 1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Child:
    """The parent's end. Another thread hands `receive` each message, and None once the process is gone."""

    def __init__(self, module: str, receive: Callable[[Any], None]) -> None:
        # Linux ends the child with the thread that started it, so that must not be the caller's.
        self._process = lasting_threads().submit(_start, module).result()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=_read, args=(self._process.stdout, receive), daemon=True).start()
        threading.Thread(target=_write, args=(self._process.stdin, self._outbox), daemon=True).start()

    def send(self, message: Any) -> None:
        """Without waiting. Bytes are taken for a pickle."""
        self._outbox.put(message if isinstance(message, bytes) else pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def suspend(self) -> None:
        """Only once it has sent a message: until then it is not bound to end with its parent."""
        with suppress(psutil.Error):
            self._process.suspend()

    def resume(self) -> None:
        """Undo `suspend`."""
        with suppress(psutil.Error):
            self._process.resume()

    def cpu_seconds(self) -> float:
        """So far; 0 if it is gone."""
        with suppress(psutil.Error):
            return float(sum(self._process.cpu_times()[:2]))
        return 0.0

    def kill(self) -> None:
        """End it, without waiting."""
        self._outbox.put(None)
        with suppress(psutil.Error):
            self._process.kill()

    def close(self) -> None:
        """End it, and wait until it is gone."""
        self.kill()
        self._process.wait()


def connect_to_parent(receive: Callable[[Any], None]) -> Callable[[Any], None]:
    """The child's end. Another thread hands `receive` each message. Gives the function that sends one."""
    die_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    source = os.fdopen(os.dup(0), "rb")
    sink = os.fdopen(os.dup(1), "wb")
    # What a solver prints must not get into the pipe.
    os.dup2(2, 1)

    def take(message: Any) -> None:
        if message is None:
            os._exit(0)
        receive(message)

    def send(message: Any) -> None:
        sink.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        sink.flush()

    threading.Thread(target=_read, args=(source, take), daemon=True).start()
    return send


def die_with_parent() -> None:
    """On Linux that holds even for a process that is suspended, or busy in C."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _start(module: str) -> psutil.Popen:
    # In a group of its own it gets no Ctrl-C. Elsewhere than on Linux, such a group is hung up on once it is orphaned.
    return psutil.Popen(
        [sys.executable, "-P", "-c", f"import {module}; {module}.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        process_group=0 if os.name == "posix" else None,
    )


def _read(stream: IO[bytes], receive: Callable[[Any], None]) -> None:
    try:
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                receive(pickle.load(stream))
    finally:
        receive(None)


def _write(stream: IO[bytes], outbox: SimpleQueue[bytes | None]) -> None:
    with suppress(OSError), stream:
        while (message := outbox.get()) is not None:
            stream.write(message)
            stream.flush()
