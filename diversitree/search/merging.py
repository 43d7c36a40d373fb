"""Several searches of one model as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.pool import Pool
from diversitree.diversity.selection import Selection
from diversitree.options import Options
from diversitree.search.efforts import for_effort
from diversitree.search.regions import window_around
from diversitree.search.stages import Found, Prepared, fields_of
from diversitree.support.clock import Clock

_DECIDING_FIRST = (Status.INTERRUPTED, Status.EXHAUSTED, Status.COMPLETE, Status.LIMIT)


def merge(model: Prepared, options: Options, founds: Sequence[Found], clock: Clock) -> Found:
    """Pool every solution that is within the gap of the best optimum, and choose again.

    The set is at least as diverse as the best of the searches' own.
    """
    optimum = min((found.optimum for found in founds), key=lambda optimum: model.scale.cost(optimum.value))
    window = window_around(model, optimum, options)
    current = [found for found in founds if found.optimum.value == optimum.value]
    best = max(current, key=lambda found: (len(found.chosen), found.dbin))
    pool = Pool(best.space, len(model.problem.names))

    def point(found: Found, row: int) -> np.ndarray:
        return np.asarray(found.points[row : row + 1].toarray()[0])

    def take(found: Found, rows: range) -> None:
        for row in rows:
            if window.holds(found.costs[row]):
                pool.add(point(found, row), found.costs[row])

    for found in founds:
        take(found, range(found.pool_size))
    pool_size = len(pool)
    for found in founds:
        take(found, range(found.pool_size, len(found.costs)))
    selection = Selection(pool, options, clock.overdue)
    selection.choose([row for chosen in best.chosen if (row := pool.find(point(best, chosen))) is not None])
    status = min((found.status for found in current), key=_DECIDING_FIRST.index)
    if status is Status.COMPLETE and pool_size < for_effort(best.choice.settings, options).pool:
        status = Status.LIMIT
    return replace(
        best,
        **fields_of(selection),
        status=Status.INTERRUPTED if clock.interrupted else status,
        pool_size=pool_size,
        certificates=tuple(c for found in (founds if best.space.all_binary else [best]) for c in found.certificates),
        work=sum(found.work for found in founds),
        ticks=sum(found.ticks for found in founds),
        timed_out=any(found.timed_out for found in founds),
    )
