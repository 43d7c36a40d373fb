"""A SIMULATION of a whole tuning job on large clusters: the real driver and Optuna, with sleeps in place of solvers.

python -m benchmarks.simulation [--runs RUNS_CSV] [--actors N...] [--time-budget S]

The models of `--instances miplib` keep their classes and split. Each solve takes about as long as one of the default's
in RUNS_CSV; or else as in run_lengths.csv, up to the time limit. The actors are a discrete-event stand-in.
"""

import argparse
import csv
import math
import os
import tempfile
import time
import zlib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common import print_table
from benchmarks.virtual import VirtualPool
from tuning.config import TuningConfig
from tuning.instances import Instance, gather
from tuning.job import run_job
from tuning.runs.progress import Display
from tuning.runs.records import Measure, RunLog, to_text


def lengths(runs: Path | None) -> dict[str, list[float]]:
    """Seconds, by model."""
    with Path(__file__).with_name("run_lengths.csv").open() as file:
        usual = {row["instance"]: [float(row["proof_seconds"]) + float(row["seconds"])] for row in csv.DictReader(file)}
    if not runs:
        return usual
    found = defaultdict(list)
    with runs.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if not row["search"] and not row["error"]:
                found[row["instance"]].append(float(row["seconds"]))
    return usual | found


def whole_job(instances: list[Instance], actors: int, given: argparse.Namespace) -> list[object]:
    """A row of the table. A run is recorded unless its stage ended first."""
    pool, known, names = VirtualPool(actors), lengths(given.runs), {own.problem.digest: own.name for own in instances}

    best = {own.problem.digest: own.best_known for own in instances}

    def solver(clock, model, optimum, memory, key, teaches):
        rng = np.random.default_rng(zlib.crc32(repr(key).encode()))
        seconds = rng.choice(known.get(names[key.digest], [math.inf])) * rng.lognormal(0, 0.3)
        seconds = min(seconds * (0.7 if "cuts=fast" in key.search else 1), key.time_limit)
        dbin = 0.3 * rng.lognormal(0, 0.02) * (1.05 if "pool=30" in key.search else 1)
        pool.sleep(seconds)
        found = Measure("complete", 10, 100, dbin, dbin, dbin, seconds=seconds, cpu_seconds=seconds)
        return replace(found, objective=best[key.digest], ladder=to_text([(best[key.digest], dbin)])), None

    with (
        tempfile.TemporaryDirectory() as out,
        patch.dict(os.environ, DIVERSITREE_CACHE=out + "/cache"),  # The presets are made up, and none is to be kept.
        patch("tuning.job.gather", lambda *_: (instances, {})),
        pool.installed(),
    ):
        started = time.process_time()
        run_job(TuningConfig(instances="miplib", out=out, time_budget=given.time_budget), Display(False), solver)
        driver, runs = time.process_time() - started, RunLog(Path(out, "runs.csv")).measures.values()
    shares = (seconds / actors / pool.now for seconds in (pool.busy, sum(own.seconds for own in runs)))
    return [
        actors,
        f"{pool.now:.0f}",
        f"{len(runs):,}",
        *(f"{share:.1%}" for share in shares),
        f"{driver / pool.now:.0%}",
    ]


def main() -> None:
    """Print a row per size of cluster."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, metavar="RUNS_CSV")
    parser.add_argument("--actors", nargs="+", type=int, default=[16, 64, 256])
    parser.add_argument("--time-budget", type=float)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        instances, _ = gather(TuningConfig(instances="miplib"), Path(out))
    header = ["actors", "s", "runs", "busy", "busy with runs that were recorded", "the driver's load on one core"]
    print_table(header, (whole_job(instances, actors, given) for actors in given.actors))


if __name__ == "__main__":
    main()
