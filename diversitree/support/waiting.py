"""Calls that may not return in time. A solver looks neither at its limit nor at Ctrl-C within some of its phases."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

POLL_SECONDS = 0.05

Value = TypeVar("Value")

_left_behind: list[Future[Any]] = []


class Abandoned(Exception):
    """A call is still running, and nobody waits for it. What it works on must not be touched again."""


@cache
def lasting_threads() -> ThreadPoolExecutor:
    """They are kept, since SCIP's non-linear code takes calls from only so many threads in one process."""
    return ThreadPoolExecutor(1000, "diversitree")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lasting_threads.cache_clear)


def wait_for(call: Callable[[], Value], give_up: Callable[[], bool], abandon: Callable[[], None]) -> Value:
    """Make the call in another thread. If this one has to go on without its value, it first calls `abandon`."""
    running = lasting_threads().submit(call)
    try:
        while not wait([running], POLL_SECONDS).done:
            if give_up():
                raise Abandoned
    except BaseException:
        abandon()
        _left_behind[:] = [running, *(other for other in _left_behind if not other.done())]
        raise
    return running.result()


def any_left_behind() -> bool:
    """Whether an abandoned call still runs. Python would wait for it before it exits."""
    return not all(running.done() for running in _left_behind)
