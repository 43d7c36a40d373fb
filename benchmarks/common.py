"""What the benchmarks share."""

import csv
import math
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tuning.instances.miplib import Library, table

BEST_KNOWN = Path(__file__).with_name("best_known.csv")
QUICK = ("bell5", "gen", "p0548", "rgn", "stein27", "vpm1")
"""Training instances on which one run at effort `tree` takes about a quarter of a second."""


def instance(name: str) -> tuple[Path, float]:
    """A MIPLIB instance's file and optimum."""
    entry = next(entry for entry in table() if entry.name == name)
    return Library().path(entry), entry.optimum


def best_known(column: str = "other_methods_dbin") -> dict[str, float]:
    """The highest DBin of ten solutions within 3%: that other methods have reached, or with `best_known_dbin`, any."""
    with BEST_KNOWN.open() as file:
        return {row["name"]: float(row[column]) for row in csv.DictReader(file)}


def raise_best_known(reached: dict[str, float]) -> None:
    """Write down those of these values that are new records."""
    others, lines = best_known(), ["name,best_known_dbin,other_methods_dbin\n"]
    for name, best in best_known("best_known_dbin").items():
        lines.append(f"{name},{max(best, float(f'{reached.get(name, 0):.4g}'))},{others[name]}\n")
    BEST_KNOWN.write_text("".join(lines))


class Watched(NamedTuple):
    """A command's run, as seen from outside."""

    output: str
    seconds: float
    peak_megabytes: float
    """Of all its processes together."""
    most_cpu_seconds: float
    """Of any one of them."""
    mean_running: float
    """How many of its workers had work to do, on average."""


def watched(*arguments: object) -> Watched:
    """Run a Python module, and look at its processes four times a second."""
    start = time.perf_counter()
    peak = most_cpu = 0.0
    running = []
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen([sys.executable, "-m", *map(str, arguments)], stdout=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(own.memory_info().rss for own in family))
                most_cpu = max(most_cpu, *(sum(own.cpu_times()[:2]) for own in family))
                # A worker waits while its solver's process runs, so the two count once.
                workers = [own for own in family[1:] if own.ppid() == process.pid and "executor" in str(own.cmdline())]
                groups = [[own, *(other for other in family if other.ppid() == own.pid)] for own in workers] or [family]
                running.append(sum(any(map(_has_work, group)) for group in groups))
                process.wait(0.25)
        seconds = time.perf_counter() - start
        output.seek(0)
        return Watched(output.read(), seconds, peak / 2**20, most_cpu, sum(running) / max(len(running), 1))


def _has_work(process: psutil.Process) -> bool:
    """A solver may run in any thread."""
    return any(psutil.Process(thread.id).status() == psutil.STATUS_RUNNING for thread in process.threads())


def command(*arguments: object) -> tuple[str, float, float]:
    """A Python command's output, wall seconds, and the peak memory in MB of all its processes together."""
    return watched(*arguments)[:3]


def geometric_mean(values: Iterable[float]) -> float:
    """0 if any value is."""
    logs = [math.log(value) if value > 0 else -math.inf for value in values]
    return math.exp(sum(logs) / len(logs))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
