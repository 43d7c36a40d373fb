"""`cluster.solve`: the engine of `diversitree.solve`, with Ray actors for its workers."""

from __future__ import annotations

import os
from contextlib import ExitStack
from functools import cache
from typing import TYPE_CHECKING, Any

from cluster.actors.connect import open_actors
from cluster.runtime.platforms import check_platform
from cluster.runtime.session import is_running
from diversitree import Result
from diversitree.options import Options
from diversitree.steps import Problem, Setup, Workers, default_count, local_workers, solve_on
from diversitree.support import Clock, check_whole, terminate_as_interrupt

if TYPE_CHECKING:
    from cluster.actors.executor import RayExecutor

RAY_SECONDS = 8.0
"""With less time than this, starting and stopping Ray would take most of it."""


def solve(
    model: str | os.PathLike[str] | object,
    gap: float | str | None = None,
    count: int | None = None,
    *,
    address: str | None = None,
    searches: int | None = None,
    **options: Any,
) -> Result:
    """Takes every argument of `diversitree.solve`. `workers` is the most actors to use, by default one per CPU.

    Args:
        address: HOST:PORT of a Ray cluster to join, or "auto". By default Ray is started on loopback.
        searches: How many of the engine's workers share those actors; by default `workers`.
    """
    if searches is not None:
        check_whole("searches", searches, 1, 100_000)
    check_platform()
    with terminate_as_interrupt(), ExitStack() as stack:

        def workers_for(problem: Problem, checked: Options, clock: Clock) -> Workers:
            own_ray = address is None and not is_running()
            if own_ray and clock.remaining() < RAY_SECONDS:
                return local_workers(problem, checked, searches)
            actors = cache(lambda: stack.enter_context(open_actors(checked.workers, address)))
            # A Ray of our own is started only once the model proves slow. A wrong address is an error at once.
            room = default_count(problem, checked) if own_ray else actors().size
            size = searches or checked.workers or room

            def start_workers(setup: Setup) -> RayExecutor:
                fleet = actors()
                from cluster.actors.executor import RayExecutor

                return RayExecutor(setup, fleet, size, clock)

            return Workers(size, start_workers)

        return solve_on(workers_for, model, {"gap": gap, "count": count, **options})
