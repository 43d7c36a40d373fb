"""Several searches of one model as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.options import Options
from diversitree.search.board import Board
from diversitree.search.efforts import for_effort
from diversitree.search.stages import Found, Prepared
from diversitree.support.clock import Clock

_DECIDING_FIRST = (Status.INTERRUPTED, Status.EXHAUSTED, Status.COMPLETE, Status.LIMIT)


def merge(model: Prepared, options: Options, founds: Sequence[Found], clock: Clock) -> Found:
    """Pool every solution that is within the gap of the best optimum, and choose again.

    The set is at least as diverse as the best of the searches' own.
    """
    optimum = min((found.optimum for found in founds), key=lambda optimum: model.scale.cost(optimum.value))
    current = [found for found in founds if found.optimum.value == optimum.value]
    best = max(current, key=lambda found: (len(found.chosen), found.padded_dbin))
    board = Board(model, optimum, best.space, options, np.random.default_rng(0), clock.overdue)
    for found in founds:
        board.take(found, range(found.pool_size))
    pool_size = len(board.store.pool)
    for found in founds:
        board.take(found, range(found.pool_size, len(found.costs)))
    board.selection.choose(board.take(best, best.chosen))
    status = min((found.status for found in current), key=_DECIDING_FIRST.index)
    if status is Status.COMPLETE and pool_size < for_effort(best.choice.settings, options, model.problem).pool:
        status = Status.LIMIT
    return replace(
        board.found(Status.INTERRUPTED if clock.interrupted else status, best.choice, pool_size),
        certificates=tuple(c for found in (founds if best.space.all_binary else [best]) for c in found.certificates),
        work=sum(found.work for found in founds),
        ticks=sum(found.ticks for found in founds),
        seconds=best.seconds,
        timed_out=any(found.timed_out for found in founds),
    )
