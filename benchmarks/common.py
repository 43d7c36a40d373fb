"""What the benchmarks share."""

import csv
import math
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from tuning.instances.miplib import Library, table

QUICK = ("bell5", "gen", "p0548", "rgn", "stein27", "vpm1")
"""Training instances on which one run at effort `tree` takes about a quarter of a second."""


def instance(name: str) -> tuple[Path, float]:
    """A MIPLIB instance's file and optimum."""
    entry = next(entry for entry in table() if entry.name == name)
    return Library().path(entry), entry.optimum


def best_known() -> dict[str, float]:
    """The highest DBin of ten solutions within 3% that other methods have reached."""
    with Path(__file__).with_name("best_known.csv").open() as file:
        return {row["name"]: float(row["best_known_dbin"]) for row in csv.DictReader(file)}


def command(*arguments: object) -> tuple[str, float, float]:
    """A Python command's output, wall seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    output = process.stdout.read()
    peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    return output, time.perf_counter() - start, peak


def geometric_mean(values: Iterable[float]) -> float:
    """0 if any value is."""
    logs = [math.log(value) if value > 0 else -math.inf for value in values]
    return math.exp(sum(logs) / len(logs))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
