"""`cluster.solve`: one model on many cores."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from cluster.actors.connect import open_pool
from cluster.runtime.session import is_running
from cluster.solving.cooperation import Cooperation
from cluster.solving.dispatch import Dispatcher
from diversitree import Result
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.steps import (
    as_result,
    attach,
    before_concluding,
    by_name,
    conclude,
    load_in_time,
    nothing_found,
    prepare,
    progress_line,
    read_starts,
    ready,
    run,
)
from diversitree.support import Clock, check_whole

RAY_SECONDS = 8.0
"""With less time than this, starting and stopping Ray would take most of it."""


def solve(
    model: str | os.PathLike[str] | object,
    gap: float | str | None = None,
    count: int = 10,
    *,
    workers: int | None = None,
    address: str | None = None,
    searches: int | None = None,
    start: object = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Run several searches that race for the optimum, share what they find, and work on one set.

    Takes every argument of `diversitree.solve`, and:

    Args:
        workers: How many actors, of one CPU each; by default one per CPU.
        address: HOST:PORT of a Ray cluster to join, or "auto". By default Ray is started on loopback.
        searches: How many searches; by default `workers`.
    """
    checked = Options.from_user(gap=gap, count=count, **by_name(model, options))
    if searches is not None:
        check_whole("searches", searches, 1, 100_000)
    if workers is not None:
        check_whole("workers", workers, 1)
    with progress_line(progress) as report:
        clock = Clock.of_call(checked.time_limit, report)
        starts, problem = read_starts(start, model), load_in_time(model, checked.sense, clock)
        if why := _why_on_one_core(checked, address, clock):
            with clock.catching_interrupt():
                answer = run(problem, checked, clock, starts)
            attach(answer, model)
            return as_result(replace(answer, notes=[*answer.notes, f"{why}, so one core did the search."]))
        prepared, choice = prepare(problem, checked), choose(problem, checked)
        prepared = ready(prepared, starts, checked, clock)
        with open_pool(workers, address) as pool, clock.catching_interrupt():
            with before_concluding(prepared, clock):
                tasks = Dispatcher(pool, prepared, clock)
                work = Cooperation(tasks, prepared, checked, choice, clock, searches or workers or pool.size)
                found = work.run()
            if found:
                answer = conclude(prepared, checked, found, clock)
            else:
                answer = nothing_found(prepared, choice, clock, clock.elapsed())
    attach(answer, model)
    merged = len(work.hub.searches)
    reason = f"{choice.reason}; merged from {merged} search{'es' * (merged != 1)}"
    failures = dict.fromkeys(f"A search failed: {failure}." for failure in tasks.failures)
    return as_result(replace(answer, preset_reason=reason, notes=[*answer.notes, *failures]))


def _why_on_one_core(options: Options, address: str | None, clock: Clock) -> str:
    if options.best:
        return "The best solutions come from one tree"
    hurried = address is None and clock.remaining() < RAY_SECONDS and not is_running()
    return "Ray takes too long to start for this time limit" * hurried
