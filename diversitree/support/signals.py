"""Ctrl-C and SIGTERM. Outside the commands, a signal that the caller handles or ignores is left alone."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

REPEAT_SECONDS = 0.5
"""Signals this close together are one request: `timeout` signals a command, and then its process group."""


class _Handler:
    """Calls `on_first` once, if there is one; any other request raises `KeyboardInterrupt`."""

    def __init__(self) -> None:
        self.on_first: Callable[[], None] | None = None
        self._quiet_until = 0.0

    def __call__(self, *_: object) -> None:
        if time.monotonic() < self._quiet_until:
            return
        self._quiet_until = time.monotonic() + REPEAT_SECONDS
        on_first, self.on_first = self.on_first, None
        if on_first is None:
            raise KeyboardInterrupt
        on_first()


@contextmanager
def catching_interrupt(on_first: Callable[[], None] = lambda: None) -> Iterator[None]:
    """In the block, the first Ctrl-C only calls `on_first`. The second raises `KeyboardInterrupt`."""
    with _handling(terminate=False) as handler:
        before, handler.on_first = handler.on_first, on_first
        try:
            yield
        finally:
            handler.on_first = before


@contextmanager
def terminate_as_interrupt(*, always: bool = False) -> Iterator[None]:
    """In the block, SIGTERM does what Ctrl-C does; with `always`, even if it was ignored or handled."""
    with _handling(terminate=always or signal.getsignal(signal.SIGTERM) is signal.SIG_DFL):
        yield


@contextmanager
def _handling(terminate: bool) -> Iterator[_Handler]:
    """Nested blocks share one handler. Only the main thread can have one."""
    if threading.current_thread() is not threading.main_thread():
        yield _Handler()
        return
    present = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handler = next((found for found in present.values() if isinstance(found, _Handler)), _Handler())
    # A shell has the jobs that it starts with `&` ignore SIGINT, since Ctrl-C is not meant for them.
    wanted = {signal.SIGINT: present[signal.SIGINT] is signal.default_int_handler, signal.SIGTERM: terminate}
    with ExitStack() as stack:
        for number, before in present.items():
            if wanted[number]:
                signal.signal(number, handler)
                stack.callback(signal.signal, number, signal.SIG_DFL if before is None else before)
        yield handler
