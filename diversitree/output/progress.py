"""Progress of a long run on standard error: one changing line on a terminal, a line now and then elsewhere."""

from __future__ import annotations

import math
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from diversitree.support.clock import Progress
from diversitree.support.numbers import objective, percent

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
    "prices": "pricing the binaries",
    "front": "tracing the front",
    "nearest": "seeking the fewest changes",
}


def _describe(progress: Progress) -> str:
    best, bound = progress.incumbent, progress.bound
    parts = [_PHASES[progress.phase]]
    if progress.found:
        parts.append(f"{progress.found:,} solutions")
    if progress.phase == "optimum":
        parts.append("no solution yet" if best is None else f"incumbent {objective(best, 8)}")
    if bound is not None:
        parts.append(f"bound {objective(bound, 8)}")
    if best and bound is not None:
        parts.append(f"gap {percent(abs(best - bound) / abs(best), 2)}")
    return ", ".join(parts)


def _advice(progress: Progress) -> str:
    if progress.plans_ready:
        return "Ctrl-C shows the plans"
    return _HINT if progress.phase == "optimum" and progress.seconds >= HINT_AFTER else ""


def _only_the_proof_is_left(progress: Progress) -> str:
    text = f"{progress.plans_ready:,} plans are ready, and only the proof of the optimum goes on. Ctrl-C shows them now"
    if not progress.incumbent or progress.bound is None:
        return f"{text}."
    gap = 100 * abs(progress.incumbent - progress.bound) / abs(progress.incumbent)
    # Rounded up to one digit, so that the flag would really have ended here.
    unit = 10.0 ** math.floor(math.log10(max(gap, 1e-9)))
    enough = f"{(math.floor(gap / unit) + 1) * unit:.10f}".rstrip("0").rstrip(".")
    return f"{text}; with --mip-gap {enough}% the command would have ended here."


@contextmanager
def progress_line(shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function to report to, or None if nothing is to be shown."""
    terminal = shown and sys.stderr.isatty()
    due = QUIET_SECONDS
    told = False

    def report(progress: Progress) -> None:
        nonlocal due, told
        if progress.plans_ready and not told and progress.seconds >= QUIET_SECONDS:
            told = True
            sys.stderr.write("\r\x1b[K" * terminal + f"{progress.seconds:.0f} s: {_only_the_proof_is_left(progress)}\n")
        if progress.seconds < due:
            return
        text = f"{progress.seconds:.0f} s: {_describe(progress)}"
        if terminal:
            text = f"\r\x1b[K{text} ({_advice(progress) or 'Ctrl-C stops and keeps what was found'})"
            sys.stderr.write(text[: shutil.get_terminal_size().columns + 3])
        else:
            sys.stderr.write(f"{text} ({advice})\n" if (advice := _advice(progress)) else f"{text}\n")
        sys.stderr.flush()
        due = progress.seconds + (0 if terminal else min(progress.seconds, LOG_EVERY))

    try:
        yield report if shown else None
    finally:
        if terminal:
            sys.stderr.write("\r\x1b[K")
