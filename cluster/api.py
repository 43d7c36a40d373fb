"""`cluster.solve`: one model on many cores."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyscipopt import Model

from cluster.errors import ClusterError
from cluster.opening import open_pool
from cluster.optima import OptimumCache
from cluster.searches import prove_task, search_task
from cluster.tasks import Outcome, Task
from diversitree.conclusion import nothing_found
from diversitree.options import MAX_SEED, Options, Setting, check_whole
from diversitree.output.progress import progress_line
from diversitree.pipeline import combine, prepare
from diversitree.presets import choose
from diversitree.reading import ModelSource, load
from diversitree.result import Result
from diversitree.stages import Choice, Optimum
from diversitree.watch import Watch

if TYPE_CHECKING:
    from cluster.pool import ActorPool

OTHER_SETTINGS = (Setting(0.3, 0.4, 0.0), Setting(0.85, 0.1, 0.0), Setting(0.6, 0.4, 0.1))
"""Every second search takes one of these, unless the user has chosen the setting."""
WINDING_UP = 1.0
"""Seconds of a time limit that are kept for merging and for stopping Ray."""
LAST_CALL = 2.0
"""After Ctrl-C or the time limit, running searches have this many seconds to hand in what they have."""


def solve(
    model: str | os.PathLike[str] | Model,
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
        watch = Watch(checked.time_limit, report)
        source = load(model)
        problem = prepare(source, checked)
        choice = choose(problem, checked)
        with open_pool(workers, address) as pool, watch.catching_interrupt():
            shared = pool.share((source, problem))
            optimum = _optimum(pool, source, shared, checked, watch)
            outcomes = []
            if optimum is not None and not watch.interrupted:
                plans = _plans(checked, choice, searches or workers or pool.crew.size)
                outcomes = _search(pool, (shared, pool.share(optimum)), plans, watch)
            founds = [outcome.value for outcome in outcomes if outcome.error is None]
            if optimum is not None and not founds:
                # Stopped before any search reported: the solutions from the proof are all there is.
                founds = [search_task(watch, (source, problem), optimum, checked, choice)]
            result = (
                combine(source, problem, checked, founds, watch)
                if founds
                else nothing_found(source, problem, choice, watch, watch.elapsed())
            )
    failures = [f"A search failed: {outcome.error}." for outcome in outcomes if outcome.error is not None]
    reason = f"{choice.reason}; merged from {len(founds)} search{'es' * (len(founds) != 1)}"
    notes = [*result.notes, *dict.fromkeys(failures)]
    return replace(result, preset=choice.name, setting=choice.setting, preset_reason=reason, notes=notes)


def _plans(options: Options, choice: Choice, searches: int) -> list[tuple[Options, Choice]]:
    """The first is the search that `diversitree.solve` would run."""
    varied = options.preset == "auto" and choice.name != "custom"
    plans = []
    for number in range(searches):
        setting = OTHER_SETTINGS[number // 2 % len(OTHER_SETTINGS)] if varied and number % 2 else choice.setting
        seed = (options.seed + 7919 * number) % MAX_SEED
        plans.append((replace(options, seed=seed), replace(choice, setting=setting)))
    return plans


def _optimum(pool: ActorPool, source: ModelSource, shared: Any, options: Options, watch: Watch) -> Optimum | None:
    if options.optimum is not None and not options.keep_best:
        return Optimum(options.optimum, "given")
    cache = OptimumCache() if options.optimum is None and not options.params else None
    if cache and (known := cache.get(source)):
        return known
    # Always with one seed, so that a result does not depend on which run filled the cache.
    pool.submit(Task(prove_task, (shared, replace(options, seed=0)), end_by=_end(watch)))
    for outcome in _outcomes(pool, watch, "optimum"):
        if outcome.error is not None:
            raise outcome.error
        optimum: Optimum | None = outcome.value
        if cache and optimum is not None and optimum.basis == "proved":
            cache.put(source, optimum)
        return optimum
    return None


def _search(
    pool: ActorPool, shared: tuple[Any, Any], plans: list[tuple[Options, Choice]], watch: Watch
) -> list[Outcome]:
    rounds = -(-len(plans) // pool.crew.size)
    for number, plan in enumerate(plans):
        pool.submit(Task(search_task, (*shared, *plan), number, watch.remaining() / rounds, _end(watch)))
    outcomes = sorted(_outcomes(pool, watch, "search"), key=lambda outcome: outcome.task.tag)
    for outcome in outcomes:
        crashed = isinstance(outcome.error, ClusterError)
        if outcome.error is not None and (not crashed or all(other.error for other in outcomes)):
            raise outcome.error
    return outcomes


def _end(watch: Watch) -> float:
    return time.monotonic() + watch.remaining() - min(WINDING_UP, 0.25 * watch.remaining())


def _outcomes(pool: ActorPool, watch: Watch, phase: str) -> Iterator[Outcome]:
    while pool.pending and not watch.over():
        watch.report(phase, 0)
        yield from pool.wait()
    last_call = time.monotonic() + (LAST_CALL if watch.interrupted else LAST_CALL / 4)
    while pool.pending and time.monotonic() < last_call:
        if watch.interrupted:
            pool.interrupt()
        else:
            pool.withdraw(lambda _: True)
        yield from pool.wait()
    pool.abandon()
