"""A SIMULATION of large clusters: the real scheduler, Optuna and Ray, with sleeps in place of SCIP.

python -m benchmarks.simulation RUNS_CSV [16] [64] [driver]

The sleeps are drawn from the run lengths in a tuning run's runs.csv. The nodes all share this machine.
"""

import os
import sys
import tempfile
import time
import zlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import print_table
from cluster.session import LOOPBACK, ONE_THREAD, QUIET, private_folder
from tuning.config import TuningConfig
from tuning.instances.demo import lot_sizing
from tuning.job import run_job
from tuning.runs.progress import Display
from tuning.runs.records import Measure, RunLog
from tuning.studies.objective import Seeds

NODES = 4


@contextmanager
def many_nodes(cpus: int):
    """A Ray of several nodes on loopback."""
    with private_folder() as home:
        os.environ.update({**QUIET, **LOOPBACK, **ONE_THREAD, "HOME": str(home), "RAY_TMPDIR": str(home)})
        import ray
        from ray.cluster_utils import Cluster

        nodes = Cluster()
        try:
            for _ in range(NODES):
                nodes.add_node(num_cpus=cpus // NODES, include_dashboard=False, object_store_memory=100_000_000)
            ray.init(address=nodes.address, log_to_driver=False, logging_level="ERROR")
            yield
        finally:
            ray.shutdown()
            nodes.shutdown()


def sleeper(lengths: list[float], log: str):
    """A stand-in for a search: a smooth score with noise, after a sleep."""

    def task(clock, model, optimum, key):
        start, rng = time.time(), np.random.default_rng(zlib.crc32(repr(key).encode()))
        length = rng.choice(lengths)
        with open(log, "a") as file:
            file.write(f"{start} {start + length} {os.getpid()} {key.seed}\n")
        time.sleep(length)
        dbin = 0.3 * (1 - 0.3 * (key.alpha - 0.7) ** 2 - 0.1 * key.s) * rng.lognormal(0, 0.04)
        return Measure("complete", 10, 100, dbin, dbin, dbin, 10_000, 0.0)

    return task


def simulate(lengths: list[float], trials: int, **settings) -> np.ndarray:
    """Tune one class of three models. A row per run: start, end, actor, seed."""
    with tempfile.TemporaryDirectory() as out:
        models = [Path(out, f"model{seed}.lp") for seed in range(3)]
        for seed, path in enumerate(models):
            path.write_text(lot_sizing(np.random.default_rng(seed)))
        config = TuningConfig(instances=models, out=Path(out, "out"), trials=trials, **settings)
        run_job(config, Display(False), lambda *_: None, sleeper(lengths, f"{out}/times"))
        return np.loadtxt(f"{out}/times")


def busy(cpus: int, lengths: list[float]) -> list[object]:
    """During the trials: from when every actor has had a run until a time budget ends them."""
    with many_nodes(cpus):
        runs = simulate(lengths, 10**6, time_budget=80 + 0.75 * cpus)
    runs = runs[runs[:, 3] < Seeds.SELECTION]
    firsts = [runs[runs[:, 2] == actor, 0].min() for actor in np.unique(runs[:, 2])]
    begin, end = max(firsts), runs[:, 0].max()
    share = np.diff(np.clip(runs[:, :2], begin, end)).sum() / (end - begin) / cpus
    return [len(firsts), len(runs), f"{end - begin:.0f}", f"{share:.1%}"]


def driver(mean_length: float) -> None:
    """Runs that take no time: the driver's CPU time per run, and its memory."""
    marks, add = {}, RunLog.add

    def marking(log: RunLog, *record: object) -> None:
        add(log, *record)
        if len(log.measures) % 500 == 0:
            marks[len(log.measures)] = (time.process_time(), psutil.Process().memory_info().rss / 2**20)

    RunLog.add = marking
    simulate([0.0], 1700, workers=2)

    def row(runs: int) -> list[object]:
        each = (marks[runs][0] - marks[runs - 500][0]) / 500
        return [runs, f"{1000 * each:.1f}", f"{1 / each:.0f}", f"{mean_length / each:.0f}", f"{marks[runs][1]:.0f}"]

    header = ["runs so far", "driver CPU ms per run", "runs per second", "cores it can feed", "MB"]
    print_table(header, (row(runs) for runs in (1000, 2000, 5000, 10_000) if runs in marks))


if __name__ == "__main__":
    recorded = [found.seconds for found in RunLog(Path(sys.argv[1])).measures.values()]
    print(f"Simulation, from {len(recorded):,} recorded runs of {np.mean(recorded):.2f} s on average.")
    parts = sys.argv[2:] or ["16", "64", "driver"]
    if "driver" in parts:
        driver(float(np.mean(recorded)))
    print_table(["actors", "runs", "s", "busy"], (busy(int(part), recorded) for part in parts if part.isdigit()))
