"""Progress of a long run on standard error: one changing line on a terminal, a line now and then elsewhere."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from diversitree.support.clock import Progress
from diversitree.support.numbers import percent

QUIET_SECONDS = 1.5
LOG_EVERY = 10.0
HINT_AFTER = 10.0
_HINT = "--time-limit or Ctrl-C cuts this short"
_PHASES = {
    "optimum": "proving the optimum",
    "search": "enumerating",
    "polish": "polishing",
    "bound": "bounding the diversity",
    "ranges": "settling the ranges",
}


def _describe(progress: Progress) -> str:
    best, bound = progress.incumbent, progress.bound
    parts = [_PHASES[progress.phase]]
    if progress.found:
        parts.append(f"{progress.found:,} solutions")
    if progress.phase == "optimum":
        parts.append("no solution yet" if best is None else f"incumbent {best:.8g}")
    if bound is not None:
        parts.append(f"bound {bound:.8g}")
    if best and bound is not None:
        parts.append(f"gap {percent(abs(best - bound) / abs(best), 2)}")
    return ", ".join(parts)


@contextmanager
def progress_line(shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function to report to, or None if nothing is to be shown."""
    terminal = shown and sys.stderr.isatty()
    due = QUIET_SECONDS

    def report(progress: Progress) -> None:
        nonlocal due
        if progress.seconds < due:
            return
        text = f"{progress.seconds:.0f} s: {_describe(progress)}"
        slow = progress.phase == "optimum" and progress.seconds >= HINT_AFTER
        if terminal:
            text = f"\r\x1b[K{text} ({_HINT if slow else 'Ctrl-C stops and keeps what was found'})"
        sys.stderr.write(
            text[: shutil.get_terminal_size().columns + 3] if terminal else f"{text}{f' ({_HINT})' * slow}\n"
        )
        sys.stderr.flush()
        due = progress.seconds + (0 if terminal else LOG_EVERY)

    try:
        yield report if shown else None
    finally:
        if terminal:
            sys.stderr.write("\r\x1b[K")
