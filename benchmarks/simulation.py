"""A SIMULATION of a whole tuning job on large clusters: the real driver and Optuna, with sleeps in place of solvers.

python -m benchmarks.simulation [--runs RUNS_CSV] [--actors N...] [--time-budget S]

The models of `--instances miplib` keep their classes and split. Each proof and search takes one of the model's
lengths in RUNS_CSV, or else the one in run_lengths.csv. The actors are a discrete-event stand-in.
"""

import argparse
import csv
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
from diversitree.settings import PATIENCES
from diversitree.steps import Optimum
from tuning.config import TuningConfig
from tuning.instances import Instance, gather
from tuning.job import run_job
from tuning.runs.progress import Display
from tuning.runs.records import CUT, Measure, RunLog, to_text


def lengths(runs: Path | None) -> dict[tuple[str, str], list[float]]:
    """Seconds, by model and part."""
    found = defaultdict(list)
    with (runs or Path(__file__).with_name("run_lengths.csv")).open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if not runs:
                found[row["instance"], "proof"].append(float(row["proof_seconds"]))
                found[row["instance"], "search"].append(float(row["seconds"]))
            elif not row["search"] and not row["error"]:
                found[row["instance"], row["part"]].append(float(row["cpu_seconds"]))
    return lengths(None) | found if runs else dict(found)


def whole_job(instances: list[Instance], actors: int, given: argparse.Namespace) -> list[object]:
    """A row of the table. A run is recorded unless its stage ended first."""
    pool, known, names = VirtualPool(actors), lengths(given.runs), {own.problem.digest: own.name for own in instances}

    def solver(clock, model, optimum, hint, key):
        rng, settings = np.random.default_rng(zlib.crc32(repr(key).encode())), key.settings
        proof, search = (
            rng.choice(known[names[key.digest], part]) * rng.lognormal(0, 0.3) for part in ("proof", "search")
        )
        proof *= (key.part != "search") * (0.7 if settings.cuts == "fast" else 1)
        search *= (key.part != "proof") * (0.6 if settings.pool < 100 else 1)
        dbin = 0.3 * rng.lognormal(0, 0.02)
        stops = [(own, proof + search * own**0.3, dbin * own**0.01) for own in PATIENCES if own <= settings.patience]
        stops, (_, seconds, dbin) = [own for own in stops[:-1] if own[1] < clock.remaining()], stops[-1]
        found = Measure("complete", 10, 100, dbin, dbin, dbin, objective=0.0, bound=0.0, stops=to_text(stops))
        if seconds > (most := clock.remaining()):
            found, seconds = replace(found, status=CUT), most
        pool.sleep(seconds)
        optimum = Optimum(0.0, "proved", np.zeros((1, len(model.original.names))), np.zeros(1))
        return replace(found, seconds=seconds, cpu_seconds=seconds), optimum if key.part == "proof" else None

    with (
        tempfile.TemporaryDirectory() as out,
        patch.dict(os.environ, DIVERSITREE_CACHE=out + "/cache"),  # The proofs are made up, and none is to be kept.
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
