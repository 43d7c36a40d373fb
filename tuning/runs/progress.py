"""Progress bars and messages on standard error, and tables as text."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from cluster.actors.connect import warn
from tuning.runs.events import Event


class Display:
    """Shows nothing unless `shown`. Where there is no terminal, a bar becomes a line at each tenth."""

    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False, emoji=False)
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
        )
        self._bars = Progress(
            *columns, console=self._console, refresh_per_second=2, disable=not (shown and self._console.is_terminal)
        )

    @contextmanager
    def live(self) -> Iterator[None]:
        """Keep the bars on screen for the length of the block."""
        with self._bars:
            yield

    def say(self, message: str) -> None:
        """A line that stays."""
        self._console.print(message, soft_wrap=True)

    def warn(self, message: str) -> None:
        """A line that is shown even when nothing else is."""
        (warn if self._console.quiet else self.say)(message)

    def track(self, title: str, events: list[Event]) -> list[Event]:
        """These events, under a bar that counts them."""
        if events:
            advance = self.bar(title, len(events))
            for event in events:
                event.then(advance)
        return events

    def counter(self, title: str, total: float) -> Callable[[], None]:
        """A bar if the total is finite. If not, the function writes a line at each round number."""
        if total < math.inf:
            return self.bar(title, int(total))
        numbers = count(1)

        def advance() -> None:
            number = next(numbers)
            if number >= 10 and not int(str(number)[1:]):
                self.say(f"{title}: {number:,}")

        return advance

    def bar(self, title: str, total: int, done: int = 0) -> Callable[[], None]:
        """A new bar, and the function that moves it on by one."""
        bar = self._bars.add_task(title, total=total, completed=done)

        def advance() -> None:
            nonlocal done
            done += 1
            self._bars.advance(bar)
            if (
                self._bars.disable
                and (10 * done // total > 10 * (done - 1) // total)
                and (total >= 10 or done == total)
            ):
                self.say(f"{title}: {done}/{total}")

        return advance


def table(rows: list[list[str]]) -> str:
    """Left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
