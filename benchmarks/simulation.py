"""A SIMULATION of whole tuning jobs on large clusters: the real driver and Optuna, with sleeps in place of SCIP.

python -m benchmarks.simulation [--runs RUNS_CSV] [--instances SPEC...] [--actors N...] [--seeds N] [--ray] [--driver]

Each model keeps its class and split. Its proof takes the time in run_lengths.csv, and each of its runs takes one of
its lengths in RUNS_CSV, or else the one in run_lengths.csv. The actors are a discrete-event stand-in; with --ray they
are real ones, on four nodes that share this machine.
"""

import argparse
import csv
import os
import secrets
import tempfile
import time
import zlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks.common import print_table
from benchmarks.virtual import VirtualPool
from cluster.runtime.session import LOOPBACK, ONE_THREAD, QUIET, private_folder
from diversitree.steps import Optimum
from tuning.config import TuningConfig
from tuning.instances import Instance, gather
from tuning.instances.demo import lot_sizing
from tuning.job import run_job
from tuning.runs.progress import Display
from tuning.runs.records import FAILED, Measure, RunKey, RunLog
from tuning.runs.runner import Runner, Solver
from tuning.runs.stages import Need

NODES = 4
PROOF = -1


@dataclass(frozen=True)
class Profile:
    """How a model behaves."""

    proof_seconds: float
    run_seconds: list[float]
    status: str
    best_alpha: float


def recorded(path: Path) -> dict[str, list[dict[str, str]]]:
    """The rows of a runs.csv, or of run_lengths.csv, by instance."""
    rows = defaultdict(list)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if row["status"] != FAILED:
                rows[row["instance"]].append(row)
    return rows


def profiles(instances: list[Instance], runs: Path | None, alike: bool) -> dict[str, Profile]:
    """By digest. A model with no proof time takes as long as one run; one with no runs, as long as any other's."""
    table = recorded(Path(__file__).with_name("run_lengths.csv"))
    rows = recorded(runs) if runs else table
    classes, found = sorted({instance.class_name for instance in instances}), {}
    for instance in instances:
        own = rows.get(instance.name) or table.get(instance.name)
        seconds = [float(row["seconds"]) for row in own or (row for some in rows.values() for row in some)]
        proof = float(table[instance.name][0]["proof_seconds"]) if instance.name in table else float(np.mean(seconds))
        alpha = 0.5 if alike else (classes.index(instance.class_name) + 0.5) / len(classes)
        found[instance.problem.digest] = Profile(proof, seconds, own[0]["status"] if own else "complete", alpha)
    return found


def number(key: RunKey) -> int:
    """A run's seed for its length and noise, and its name in the log."""
    return zlib.crc32(repr(key).encode())


def sleepers(models: dict[str, Profile], log: Path, now: Callable[[], float], sleep: Callable[[float], None]) -> Solver:
    """A smooth score with noise, after a sleep. The log gets a line per task: start, end, number."""

    def occupy(seconds: float, name: int) -> None:
        with log.open("a") as file:
            file.write(f"{now()} {now() + seconds} {name}\n")
        sleep(seconds)

    def prove(clock, model, options, settings, patience):
        occupy(models[model.original.digest].proof_seconds, PROOF)
        return Optimum(0.0, "proved", np.zeros((0, len(model.original.names))), np.zeros(0))

    def measure(clock, model, optimum, key):
        profile, rng = models[key.digest], np.random.default_rng(number(key))
        occupy(seconds := float(rng.choice(profile.run_seconds)), number(key))
        dbin = 0.3 * (1 - (key.alpha - profile.best_alpha) ** 2 - 0.1 * key.s) * rng.lognormal(0, 0.04)
        return Measure(profile.status, 10, 100, dbin, dbin, dbin, 0, seconds, ticks=round(1000 * seconds))

    return Solver(measure, prove)


@contextmanager
def many_nodes(cpus: int):
    """A Ray of several nodes on loopback."""
    with private_folder() as home:
        os.environ.update({**QUIET, **LOOPBACK, **ONE_THREAD, "HOME": str(home), "RAY_TMPDIR": str(home)})
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
        import ray
        from ray.cluster_utils import Cluster

        nodes = Cluster()
        try:
            for node in range(NODES):
                own = len(range(node, cpus, NODES))
                nodes.add_node(num_cpus=own, include_dashboard=False, object_store_memory=100_000_000)
            ray.init(address=nodes.address, log_to_driver=False, logging_level="ERROR")
            yield
        finally:
            ray.shutdown()
            nodes.shutdown()


def whole_job(
    spec: list[str], instances: list[Instance], models: dict[str, Profile], actors: int, seed: int, ray: bool
) -> tuple[float, float, float, float]:
    """Seconds from asking for the first actor to the presets; the runs; the busy share; the share of it that was used.

    A run was used if a stage came to need it, whether or not it had been made ahead.
    """
    pool, needed, moments = VirtualPool(actors), {PROOF}, []
    clock, request, add = time if ray else pool, Runner.request, Runner.add

    def noting_need(runner, stage, run):
        if stage.need is Need.NOW:
            needed.add(number(runner.key(run)))
        return request(runner, stage, run)

    with (
        tempfile.TemporaryDirectory() as out,
        patch.dict(os.environ, DIVERSITREE_CACHE=out + "/cache"),  # The proofs are made up, and none is to be kept.
        patch("tuning.job.gather", lambda *_: (instances, {})),
        patch.object(Runner, "request", noting_need),
        patch.object(Runner, "add", lambda *arguments: (moments.append(clock.time()), add(*arguments))),
        many_nodes(actors) if ray else pool.installed(),
    ):
        log, config = Path(out, "times"), TuningConfig(instances=spec, out=out, seed=seed)
        run_job(config, Display(False), lambda *_: None, sleepers(models, log, clock.time, clock.sleep))
        end = Path(out, "presets.json").stat().st_mtime if ray else pool.now
        tasks = np.loadtxt(log)
    lengths, seconds = np.diff(np.minimum(tasks[:, :2], end)).ravel(), end - moments[0]
    used = lengths[np.isin(tasks[:, 2], list(needed))].sum()
    return seconds, len(tasks) - len(instances), lengths.sum() / seconds / actors, used / lengths.sum()


def driver(mean_length: float) -> None:
    """Runs that take no time, on real actors: the driver's CPU time per run, and its memory."""
    marks, add = {}, RunLog.add

    def marking(log: RunLog, *record: object) -> None:
        add(log, *record)
        if len(log.measures) % 500 == 0:
            marks[len(log.measures)] = (time.process_time(), psutil.Process().memory_info().rss / 2**20)

    with (
        tempfile.TemporaryDirectory() as out,
        patch.dict(os.environ, DIVERSITREE_CACHE=out + "/cache"),
        patch.object(RunLog, "add", marking),
    ):
        paths = [Path(out, f"model{seed}.lp") for seed in range(3)]
        for seed, path in enumerate(paths):
            path.write_text(lot_sizing(np.random.default_rng(seed)))
        config = TuningConfig(instances=paths, out=Path(out, "out"), trials=1700, workers=2)
        models = {i.problem.digest: Profile(0, [0], "complete", 0.7) for i in gather(config, Path(out))[0]}
        run_job(config, Display(False), lambda *_: None, sleepers(models, Path(out, "times"), time.time, time.sleep))

    def row(runs: int) -> list[object]:
        each = (marks[runs][0] - marks[runs - 500][0]) / 500
        return [runs, f"{1000 * each:.1f}", f"{1 / each:.0f}", f"{mean_length / each:.0f}", f"{marks[runs][1]:.0f}"]

    header = ["runs so far", "driver CPU ms per run", "runs per second", "cores it can feed", "MB"]
    print_table(header, (row(runs) for runs in (1000, 2000, 5000, 10_000) if runs in marks))


def main() -> None:
    """Print a row per size of cluster, for classes that want the same setting and for classes that do not."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, metavar="RUNS_CSV")
    parser.add_argument("--instances", nargs="+", default=["miplib"])
    parser.add_argument("--actors", nargs="+", type=int, default=[16, 64])
    parser.add_argument("--classes", nargs="+", choices=["alike", "differ"], default=["alike", "differ"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--ray", action="store_true")
    parser.add_argument("--driver", action="store_true", help="measure the driver's cost per run instead")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        instances, _ = gather(TuningConfig(instances=given.instances), Path(out))
    if given.driver:
        driver(float(np.mean([np.mean(one.run_seconds) for one in profiles(instances, given.runs, True).values()])))
        return

    def row(actors: int, classes: str) -> list[object]:
        models = profiles(instances, given.runs, classes == "alike")
        jobs = [whole_job(given.instances, instances, models, actors, seed, given.ray) for seed in range(given.seeds)]
        seconds, runs, busy, used = np.array(jobs).T
        shares = [f"{share.mean():.1%}" for share in (busy, used, busy * used)]
        return [actors, classes, f"{seconds.mean():.0f}", f"{runs.mean():.0f}", *shares, f"{busy.min():.1%}"]

    header = ["actors", "classes", "s", "runs", "busy", "of that, used", "busy with used runs", "least busy"]
    print_table(header, (row(actors, classes) for actors in given.actors for classes in given.classes))


if __name__ == "__main__":
    main()
