"""What a flow waits for.

A flow is a generator: it yields events, and goes on once they have all happened.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

Value = TypeVar("Value")


class Event:
    """Something that happens once."""

    def __init__(self, done: bool = False) -> None:
        self.done = done
        self._calls: list[Callable[[], object]] = []

    def set(self) -> None:
        """It has happened."""
        self.done = True
        calls, self._calls = self._calls, []
        for call in calls:
            call()

    def then(self, call: Callable[[], object]) -> Event:
        """Call this once it has happened, which may be now."""
        if self.done:
            call()
        else:
            self._calls.append(call)
        return self


Flow = Generator[Iterable[Event], None, Value]


def all_of(events: Iterable[Event], but: int = 0) -> Event:
    """Happens with the last of these, or once only `but` of them are left."""
    waiting = [event for event in events if not event.done]
    together, left = Event(len(waiting) <= but), len(waiting) - but

    def count() -> None:
        nonlocal left
        left -= 1
        if not left:
            together.set()

    for event in waiting:
        event.then(count)
    return together


def any_of(events: Iterable[Event]) -> Event:
    """Happens with the first of these."""
    first = Event()
    for event in events:
        event.then(first.set)
    return first
