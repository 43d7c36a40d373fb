"""Several searches of one model as one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from diversitree.answer import Status
from diversitree.diversity.metrics import dbin, padded_dbin
from diversitree.methods.job import Job
from diversitree.search.stages import Found, Optimum

_DECIDING_FIRST = (Status.INTERRUPTED, Status.EXHAUSTED, Status.COMPLETE, Status.LIMIT)


def best_known(optimum: Optimum, founds: Sequence[Found], sign: float) -> Optimum:
    """`optimum`, unless it was only the best found so far and a search has done better."""
    if optimum.basis != "best-found":
        return optimum
    values = [optimum.value, *(value for found in founds for value in found.objectives)]
    return replace(optimum, value=min(values, key=lambda value: sign * value))


def merge(job: Job, founds: Sequence[Found]) -> Found:
    """Put every solution that is within `job`'s gap into its empty pool, and choose again.

    The set is at least as diverse as the best of the searches' own.
    """
    job.capacity = math.inf
    best = max(founds, key=lambda found: (len(found.chosen), found.dbin))

    def take(found: Found, rows: range) -> None:
        for row in rows:
            job.offer(found.points[row : row + 1].toarray()[0], found.objectives[row])

    for found in founds:
        take(found, range(found.pool_size))
    pool_size = len(job.pool)
    for found in founds:
        take(found, range(found.pool_size, found.points.shape[0]))
    keys = (job.space.key(best.points[row : row + 1].toarray()[0][job.space.columns]) for row in best.chosen)
    start = [job.pool.row_of(key) for key in keys if key in job.pool]
    chosen = job.choose(start)
    scaled = job.scaled(chosen)
    status = min((found.status for found in founds), key=_DECIDING_FIRST.index)
    if job.clock.interrupted:
        status = Status.INTERRUPTED
    same_gap = job.optimum.value == best.optimum.value
    if status is Status.COMPLETE and pool_size < job.options.pool:
        status = Status.LIMIT
    return replace(
        best,
        status=status,
        optimum=job.optimum,
        points=job.pool.points(),
        objectives=tuple(job.pool.objectives),
        pool_size=pool_size,
        chosen=tuple(chosen),
        dbin=dbin(scaled, job.space.share),
        padded_dbin=padded_dbin(scaled, job.space.share, job.options.count),
        certificates=tuple(c for found in founds for c in found.certificates if same_gap or job.space.all_binary),
        work=sum(found.work for found in founds),
        timed_out=any(found.timed_out for found in founds),
    )
