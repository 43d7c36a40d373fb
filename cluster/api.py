"""`cluster.solve`: one model on many cores."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cluster.connect import open_pool
from cluster.errors import ClusterError
from cluster.optima import OptimumCache
from cluster.searches import prove_task, search_task
from cluster.tasks import Outcome, Task
from diversitree import Result
from diversitree.options import MAX_SEED, Options
from diversitree.presets import Choice, choose
from diversitree.settings import Setting
from diversitree.steps import Optimum, Problem, as_result, combine, load, nothing_found, prepare, progress_line
from diversitree.support import Clock, Progress, check_whole

if TYPE_CHECKING:
    from cluster.pool import ActorPool

OTHER_SETTINGS = (Setting(0.3, 0.4, 0.0), Setting(0.85, 0.1, 0.0), Setting(0.6, 0.4, 0.1))
"""Every second search takes one of these, unless the user has chosen the setting."""
WINDING_UP = 1.0
"""Seconds of a time limit that are kept for merging and for stopping Ray."""
LAST_CALL = 2.0
"""After Ctrl-C or the time limit, running searches have this many seconds to hand in what they have."""


def solve(
    model: str | os.PathLike[str] | object,
    gap: float | str = 0.03,
    count: int = 10,
    *,
    workers: int | None = None,
    address: str | None = None,
    searches: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Run independent searches with different seeds and settings, merge their pools, and choose the best set.

    Takes every argument of `diversitree.solve`, and:

    Args:
        workers: How many actors, of one CPU each; by default one per CPU.
        address: HOST:PORT of a Ray cluster to join, or "auto". By default Ray is started on loopback.
        searches: How many searches; by default `workers`.
    """
    checked = Options.from_user(gap=gap, count=count, **options)
    if searches is not None:
        check_whole("searches", searches, 1, 100_000)
    with progress_line(progress) as report:
        clock = Clock(checked.time_limit, report)
        problem = load(model, checked.sense)
        prepared = prepare(problem, checked)
        choice = choose(problem, checked)
        with open_pool(workers, address) as pool, clock.catching_interrupt():
            shared = pool.share(prepared)
            optimum = _optimum(pool, problem, shared, checked, clock)
            outcomes = []
            if optimum is not None and not clock.interrupted:
                plans = _plans(checked, choice, searches or workers or pool.size)
                outcomes = _search(pool, (shared, pool.share(optimum)), plans, clock)
            founds = [outcome.value for outcome in outcomes if outcome.error is None]
            if optimum is not None and not founds:
                # Stopped before any search reported: the solutions from the proof are all there is.
                founds = [search_task(clock, prepared, optimum, checked, choice)]
            result = (
                combine(prepared, checked, founds, clock)
                if founds
                else nothing_found(problem, choice, clock, clock.elapsed())
            )
    failures = [f"A search failed: {outcome.error}." for outcome in outcomes if outcome.error is not None]
    reason = f"{choice.reason}; merged from {len(founds)} search{'es' * (len(founds) != 1)}"
    notes = [*result.notes, *dict.fromkeys(failures)]
    setting = choice.settings.selector
    return as_result(replace(result, preset=choice.name, setting=setting, preset_reason=reason, notes=notes))


def _plans(options: Options, choice: Choice, searches: int) -> list[tuple[Options, Choice]]:
    """The first is the search that `diversitree.solve` would run."""
    varied = options.preset == "auto" and choice.name != "custom"
    plans = []
    for number in range(searches):
        setting = (
            OTHER_SETTINGS[number // 2 % len(OTHER_SETTINGS)] if varied and number % 2 else choice.settings.selector
        )
        seed = (options.seed + 7919 * number) % MAX_SEED
        plans.append(
            (replace(options, seed=seed), replace(choice, settings=replace(choice.settings, selector=setting)))
        )
    return plans


def _optimum(pool: ActorPool, problem: Problem, shared: Any, options: Options, clock: Clock) -> Optimum | None:
    if options.optimum is not None and not options.keep_best:
        return Optimum(options.optimum, "given")
    cache = OptimumCache() if options.optimum is None and not options.params and not options.sense else None
    if cache and (known := cache.get(problem)):
        return known
    # Always with one seed, so that a result does not depend on which run filled the cache.
    pool.submit(Task(prove_task, (shared, replace(options, seed=0)), end_by=_end(clock)))
    for outcome in _outcomes(pool, clock, "optimum"):
        if outcome.error is not None:
            raise outcome.error
        optimum: Optimum | None = outcome.value
        if cache and optimum is not None and optimum.basis == "proved":
            cache.put(problem, optimum)
        return optimum
    return None


def _search(
    pool: ActorPool, shared: tuple[Any, Any], plans: list[tuple[Options, Choice]], clock: Clock
) -> list[Outcome]:
    rounds = -(-len(plans) // pool.size)
    for number, plan in enumerate(plans):
        pool.submit(Task(search_task, (*shared, *plan), number, clock.remaining() / rounds, _end(clock)))
    outcomes = sorted(_outcomes(pool, clock, "search"), key=lambda outcome: outcome.task.tag)
    for outcome in outcomes:
        crashed = isinstance(outcome.error, ClusterError)
        if outcome.error is not None and (not crashed or all(other.error for other in outcomes)):
            raise outcome.error
    return outcomes


def _end(clock: Clock) -> float:
    return time.monotonic() + clock.remaining() - min(WINDING_UP, 0.25 * clock.remaining())


def _outcomes(pool: ActorPool, clock: Clock, phase: str) -> Iterator[Outcome]:
    clock.status = lambda: Progress(phase)
    while pool.pending and not clock.over():
        clock.report()
        yield from pool.wait()
    last_call = time.monotonic() + (LAST_CALL if clock.interrupted else LAST_CALL / 4)
    while pool.pending and time.monotonic() < last_call:
        if clock.interrupted:
            pool.interrupt()
        else:
            pool.withdraw(lambda _: True)
        yield from pool.wait()
    pool.abandon()
