"""The optimum of every instance, proved once."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.optima import OptimumCache
from cluster.searches import prove_task
from cluster.tasks import Task
from diversitree.options import Options
from diversitree.steps import Optimum
from tuning.instances import Instance
from tuning.runs.progress import Display

if TYPE_CHECKING:
    from cluster.pool import ActorPool


def prove_all(
    pool: ActorPool, instances: list[Instance], out: Path, seconds: float, display: Display, end_by: float = math.inf
) -> Iterator[tuple[Instance, Any, Optimum | str]]:
    """Each instance with its shared content, and its optimum or why it has none.

    The run's own folder keeps unproved values too: its records are relative to them.
    """
    own, users = OptimumCache(out / "optima"), OptimumCache()
    advance = display.bar("optima", len(instances))
    open_ones = {}
    for instance in sorted(instances, key=lambda instance: -instance.problem.matrix.nnz):
        shared = pool.share(instance.model)
        optimum = own.get(instance.problem)
        if optimum is None and (optimum := users.get(instance.problem)):
            own.put(instance.problem, optimum)
        if optimum is None:
            open_ones[instance] = shared
            pool.submit(Task(prove_task, (shared, Options()), instance, seconds))
        else:
            advance()
            yield instance, shared, optimum
    while pool.pending and time.monotonic() < end_by:
        for outcome in pool.wait():
            instance, optimum = outcome.task.tag, outcome.value
            if optimum is not None:
                own.put(instance.problem, optimum)
                if optimum.basis == "proved":
                    users.put(instance.problem, optimum)
                else:
                    display.say(f"{instance.name}: not proved in time; the gap is relative to {optimum.value:.10g}")
            cause = str(outcome.error or "no solution was found in time").removeprefix(f"{instance.problem.name}: ")
            advance()
            yield instance, open_ones.pop(instance), optimum or cause
    pool.abandon()
    for instance, shared in open_ones.items():
        yield instance, shared, "the time budget ended before its optimum was proved"
