"""One solver run of a tuning or a comparison, as an actor does it."""

from __future__ import annotations

from cluster.searches import Model
from diversitree.errors import ModelError
from diversitree.job import Job
from diversitree.metrics import dbin
from diversitree.options import Options, Setting
from diversitree.search import search
from diversitree.stages import Choice, Optimum
from diversitree.watch import Watch
from tuning.records import Measure, RunKey


def measure(watch: Watch, model: Model, optimum: Optimum, key: RunKey) -> Measure:
    """Search at effort `tree`. Only the numbers travel back."""
    options = Options(
        gap=key.gap,
        pool=key.pool,
        count=key.count,
        rule=key.rule,
        seed=key.seed,
        work_limit=key.work_limit,
        effort="tree",
    )
    job = Job(*model, options, optimum, watch)
    found = search(job, Choice("trial", Setting(key.alpha, key.beta, key.s, key.form), ""))
    if found.timed_out:
        raise ModelError(f"a run was cut off after {found.seconds:.0f} s; raise run_seconds to allow for it")
    return Measure(
        status=str(found.status),
        solutions=len(found.chosen),
        pool_size=found.pool_size,
        dbin=found.dbin,
        padded_dbin=found.padded_dbin,
        pool_dbin=_pool_dbin(job),
        work=found.work,
        seconds=round(found.seconds, 3),
    )


def _pool_dbin(job: Job) -> float:
    size, space = len(job.pool), job.space
    if not space.all_binary or size < 2:
        return dbin(job.scaled(list(range(size))), space.share)
    mean = job.pool.mean()
    return float(2 * size / (size - 1) * space.share @ (mean * (1 - mean)))
