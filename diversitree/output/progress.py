"""Progress of a long run on standard error: one changing line on a terminal, a line now and then elsewhere."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from diversitree.support.clock import Progress

QUIET_SECONDS = 1.5
LOG_EVERY = 10.0
_PHASES = {
    "optimum": "proving the optimum",
    "search": "enumerating",
    "polish": "polishing",
    "bound": "bounding the diversity",
}


@contextmanager
def progress_line(shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function to report to, or None if nothing is to be shown."""
    terminal = shown and sys.stderr.isatty()
    due = QUIET_SECONDS

    def report(progress: Progress) -> None:
        nonlocal due
        if progress.seconds < due:
            return
        text = f"{progress.seconds:.0f} s: {_PHASES[progress.phase]}"
        text += f", {progress.found:,} solutions" if progress.found else ""
        sys.stderr.write(f"\r\x1b[K{text} (Ctrl-C stops and keeps what was found)" if terminal else f"{text}\n")
        sys.stderr.flush()
        due = progress.seconds + (0 if terminal else LOG_EVERY)

    try:
        yield report if shown else None
    finally:
        if terminal:
            sys.stderr.write("\r\x1b[K")
