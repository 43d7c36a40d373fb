"""Twelve models of MIPLIB 2017 with no optimum given, beside HiGHS alone and the loop that people write.

python -m benchmarks.real [minute] [two-minutes] [started] [actors] --folder FOLDER [--starts FOLDER] [--loop SCRIPT]
    [--only NAME ...] [--seed N] [--jobs N] [--no-peer]

`--folder` has the models of `real.csv` as `.mps.gz`, and `--starts` an optimal solution of each as `.sol`.
`--loop` replaces our loop by a script that takes a model and seconds, and prints its best objective and its DBin.
"""

import argparse
import csv
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from benchmarks.large import solve
from diversitree.diversity.metrics import padded_dbin

INSIDE = 0.035
"""A solution that is farther than this from the true optimum counts as missing."""
HEADER = ["model", "incumbent off by", "returned", "inside", "DBin", "s", "MB"]


def optima() -> dict[str, float]:
    """MIPLIB's, by name."""
    with Path(__file__).with_name("real.csv").open() as file:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(file)}


def off_by(name: str, objective: float | None) -> float:
    """From the true optimum, as a share of it."""
    return np.inf if objective is None else (objective - optima()[name]) / abs(optima()[name])


def ours(path: Path, name: str, seconds: float, *flags: object, module: str = "diversitree") -> list[object]:
    """The cells of `HEADER`. DBin is that of the solutions inside, a missing one counted as a copy."""
    result, taken, peak = solve(module, path, seconds, *flags)
    inside = [own["values"] for own in result["solutions"] if off_by(name, own["objective"]) <= INSIDE]
    names = [decision["name"] for decision in result["decisions"]]
    bits = np.array([[values.get(name, 0.0) for name in names] for values in inside])
    dbin = padded_dbin(bits, np.full(len(names), 1 / len(names)), 10) if inside else 0.0
    returned = f"{len(result['solutions'])}{', all there are' * (result['status'] == 'exhausted')}"
    off = f"{off_by(name, result['optimum']):z.2%}"
    return [name, off, returned, len(inside), f"{dbin:.4f}", f"{taken:.1f}", f"{peak:.0f}"]


def peer(*arguments: object) -> list[float | None]:
    """The numbers that a Python program prints."""
    output = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True).stdout
    return [None if word == "None" else float(word) for word in output.split()]


def row(part: str, name: str, given: argparse.Namespace) -> list[object]:
    """One model in one table."""
    path, seed = given.folder / f"{name}.mps.gz", ("--seed", given.seed)
    if part == "started":
        return ours(path, name, 60, *seed, "--start", given.starts / f"{name}.sol")
    if part == "actors":
        return ours(path, name, 60, *seed, "--workers", 2, module="cluster")
    cells = ours(path, name, 60 if part == "minute" else 120, *seed)
    if given.peer and part == "minute":
        cells.append(f"{off_by(name, peer('-m', 'benchmarks.peers', 'highs', path, 45)[0]):z.2%}")
    elif given.peer:
        best, dbin, *_ = peer(*([given.loop] if given.loop else ["-m", "benchmarks.peers", "loop"]), path, 120)
        cells += [f"{off_by(name, best):z.2%}", f"{dbin:.4f}"]
    return cells


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["minute", "two-minutes", "actors"])
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--starts", type=Path, default=Path())
    parser.add_argument("--loop", type=Path)
    parser.add_argument("--only", nargs="+", default=list(optima()))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="models measured at once, but on actors")
    parser.add_argument("--no-peer", dest="peer", action="store_false")
    given = parser.parse_args()
    peers = {"minute": ["HiGHS at 45 s off by"], "two-minutes": ["the loop off by", "its DBin"]} if given.peer else {}
    for part in given.parts:
        with ThreadPoolExecutor(1 if part == "actors" else given.jobs) as executor:
            rows = executor.map(lambda name, part=part: row(part, name, given), given.only)
            print_table(HEADER + peers.get(part, []), rows)


if __name__ == "__main__":
    main()
