"""Real models with no optimum given, on one worker and on many.

python -m benchmarks.real PART ... --folder FOLDER [--starts FOLDER] [--loop SCRIPT] [--only NAME ...] [--seed N]
    [--jobs N]

| part | models | workers | seconds |
| one | the twelve of `real.csv` | 1 | 120 |
| two, ray | the same | 2 processes, 2 actors | 60 |
| sixteen | the same | 16 | 40 |
| started | the same, from an optimal solution | 16 | 15 |
| training-one, training-two | the `train` split of `instances-2017.csv` in the folder | 1, 2 | 20 |

`--folder` has the models as `.mps.gz`, and `--starts` an optimal solution of each as `.sol`.
With more workers than cores, the time is stretched by their ratio, which emulates a larger machine. `--loop` adds to
part `one` a script that takes a model, its optimum, seconds and threads, and prints its DBin after a comma.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from loky import cpu_count

from benchmarks.common import geometric_mean, print_table, watched
from diversitree.diversity.metrics import padded_dbin

INSIDE = 0.035
"""A solution that is farther than this from the true optimum counts as a copy of another."""
HEADER = ["model", "incumbent off by", "inside", "DBin", "over the reference", "s", "most CPU s", "busy", "MB"]


class Part(NamedTuple):
    """One table."""

    workers: int
    seconds: float
    module: str = "diversitree"


PARTS = {
    "one": Part(1, 120),
    "two": Part(2, 60),
    "ray": Part(2, 60, "cluster"),
    "sixteen": Part(16, 40),
    "started": Part(16, 15),
    "training-one": Part(1, 20),
    "training-two": Part(2, 20),
}


class Model(NamedTuple):
    """With the DBin that release 0.3 reached on one core in 120 s, if it had any."""

    name: str
    optimum: float
    reference: float = 0.0


class Score(NamedTuple):
    """One run."""

    full: bool
    ratio: float | None
    cells: list[object]


def models_of(part: str, folder: Path) -> list[Model]:
    """In the order of their table."""
    if part.startswith("training"):
        with (folder / "instances-2017.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row["split"] == "train"]
        return [Model(row["name"], float(row["best_known"])) for row in rows]
    with Path(__file__).with_name("real.csv").open() as file:
        return [Model(row["name"], float(row["optimum"]), float(row["reference_dbin"])) for row in csv.DictReader(file)]


def dbin_of(solutions: list[dict], result: dict) -> float:
    """Of some of a result's solutions, filled up to ten with copies."""
    if not solutions:
        return 0.0
    spans = {decision["name"]: decision["span"] for decision in result["decisions"]}
    scaled = np.array([[own["values"].get(name, 0.0) / span for name, span in spans.items()] for own in solutions])
    return padded_dbin(scaled, np.full(len(spans), 1 / len(spans)), 10)


def measure(name: str, given: argparse.Namespace, model: Model) -> Score:
    """One model in one part."""
    part = PARTS[name]
    path = given.folder / f"{model.name}.mps.gz"
    seconds = part.seconds * max(part.workers / cpu_count(), 1)
    flags = ["--time-limit", seconds, "--workers", part.workers, "--seed", given.seed, "--json", "--quiet"]
    if name == "started":
        flags += ["--start", given.starts / f"{model.name}.sol"]
    run = watched(part.module, "solve", path, *flags)
    result = json.loads(run.output)

    def off_by(objective: float | None) -> float:
        return np.inf if objective is None else (objective - model.optimum) / abs(model.optimum)

    inside = [own for own in result["solutions"] if off_by(own["objective"]) <= INSIDE]
    dbin = dbin_of(inside, result)
    all_there_are = result["status"] == "exhausted" and len(inside) == len(result["solutions"])
    ratio = dbin / model.reference if model.reference else None
    cells = [
        model.name,
        f"{off_by(result['optimum']):z.2%}",
        f"{len(inside)}{', all there are' * all_there_are}",
        f"{dbin:.4f}",
        "" if ratio is None else f"{ratio:.2f}",
        f"{run.seconds:.1f}",
        f"{run.most_cpu_seconds:.1f}",
        f"{run.mean_running / result['workers']:.0%}" if part.module == "diversitree" else "",
        f"{run.peak_megabytes:.0f}",
    ]
    if given.loop and name == "one":
        loop = subprocess.run([sys.executable, given.loop, path, str(model.optimum), "120", "8"], capture_output=True)
        cells.append(loop.stdout.decode().strip().rpartition(",")[2])
    return Score(len(inside) == 10 or all_there_are, ratio, cells)


def hold_to_one_core(free: list[int]) -> None:
    """For this thread and all that it starts, since the loop has eight threads."""
    os.sched_setaffinity(0, {free.pop()})


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(PARTS))
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--starts", type=Path, default=Path())
    parser.add_argument("--loop", type=Path)
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="models measured at once, on one worker")
    given = parser.parse_args()
    for name in given.parts:
        models = [model for model in models_of(name, given.folder) if model.name in (given.only or [model.name])]
        scores = []
        alone = PARTS[name].workers == 1
        hold = partial(hold_to_one_core, list(os.sched_getaffinity(0))) if alone else None
        with ThreadPoolExecutor(min(given.jobs, cpu_count()) if alone else 1, initializer=hold) as executor:
            measured = executor.map(partial(measure, name, given), models)
            header = HEADER + ["the loop's DBin"] * bool(given.loop and name == "one")
            print_table(header, (scores.append(score) or score.cells for score in measured))
        print(f"\n{name}: full sets on {sum(score.full for score in scores)} of {len(scores)}")
        if ratios := [score.ratio for score in scores if score.ratio is not None]:
            print(f"DBin over the reference: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
