"""Real searches on actors: throughput, how busy they are, and their memory.

python -m benchmarks.actors [throughput] [busy] [memory]
"""

import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import QUICK, instance, print_table
from cluster.actors.connect import open_pool
from cluster.actors.tasks import Task
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading import load
from diversitree.steps import Search, prepare
from diversitree.support.clock import Clock
from tuning.config import TuningConfig
from tuning.job import run_job
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.records import RunLog


def arguments(names: tuple[str, ...], runs: int, **options: int) -> list[tuple[object, ...]]:
    """The arguments of that many searches at effort `tree`."""
    models = [(prepare(load(path), Options()), optimum) for path, optimum in map(instance, names)]
    return [
        (model[0], Options(effort="tree", seed=seed, optimum=model[1], **options), Choice())
        for seed in range(runs)
        for model in [models[seed % len(models)]]
    ]


def search_task(clock: Clock, *arguments: object) -> object:
    """One of them."""
    return Search(*arguments, clock).run()


def drain(pool, work: list[tuple[object, ...]]) -> float:
    """Seconds to do the searches."""
    start = time.perf_counter()
    for one in work:
        pool.submit(Task(search_task, one))
    while pool.pending:
        assert not any(outcome.error for outcome in pool.wait())
    return time.perf_counter() - start


def throughput() -> None:
    """The same searches in one plain process, then on two actors that have started."""
    work = arguments(QUICK, 72)
    start = time.perf_counter()
    for one in work:
        search_task(Clock(), *one)
    plain = time.perf_counter() - start
    with open_pool(2, None) as pool:
        drain(pool, work[:12])
        shared = drain(pool, work)
    print_table(
        ["searches", "one process s", "2 actors s", "ratio"],
        [[len(work), f"{plain:.1f}", f"{shared:.1f}", f"{plain / shared:.2f}"]],
    )


def stamped(log: str):
    """`measure`, also noting when each run started and ended."""

    def task(*arguments):
        start = time.time()
        found = measure(*arguments)
        with open(log, "a") as file:
            file.write(f"{start} {time.time()}\n")
        return found

    return task


def busy() -> None:
    """Time in searches, over two actors' time from the first search to the last, in the run of `make demo`."""
    with tempfile.TemporaryDirectory() as out:
        config = TuningConfig(instances="demo", out=out, goal="speed", trials=12, workers=2)
        run_job(config, Display(False), stamped(f"{out}/times"))
        starts, ends = zip(
            *(map(float, line.split()) for line in Path(out, "times").read_text().splitlines()), strict=True
        )
        runs, span = len(RunLog(Path(out, "runs.csv")).measures), max(ends) - min(starts)
    print_table(["runs", "s", "busy"], [[runs, f"{span:.0f}", f"{(sum(ends) - sum(starts)) / span / 2:.1%}"]])


def memory() -> None:
    """The larger actor's resident memory, as two do 1,000 small searches each."""
    work = arguments(("p0033",), 200, pool=12)
    with open_pool(2, None) as pool:

        def row(batch: int) -> list[object]:
            drain(pool, work)
            actors = [child for child in psutil.Process().children(recursive=True) if "ray::Worker" in child.name()]
            return [100 * batch, f"{max(actor.memory_info().rss for actor in actors) / 2**20:.0f}"]

        print_table(["runs per actor", "MB"], map(row, range(1, 11)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (throughput, busy, memory)}
    for name in sys.argv[1:] or parts:
        parts[name]()
