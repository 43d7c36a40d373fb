"""One solver run of a tuning or a comparison, as an actor does it."""

from __future__ import annotations

import math
from dataclasses import replace

from diversitree.options import Options
from diversitree.presets import Choice, Memory
from diversitree.steps import (
    Found,
    Optimum,
    Prepared,
    Search,
    Status,
    before_concluding,
    conclude,
    find_optimum,
    lesson_of,
    padded_dbin,
)
from diversitree.support import Clock, cpu_seconds
from tuning.runs.cases import Part
from tuning.runs.records import CUT, Measure, RunKey, to_text

LESSON_SHARE = 0.1
LESSON_SECONDS = 0.2, 10.0
"""For its branching scores, a run that teaches takes this share of its time more, within these limits."""
NOTABLE = 0.002
"""A smaller rise in DBin is left out of a record's trace."""


def measure(
    clock: Clock, model: Prepared, optimum: Optimum | None, memory: Memory | None, key: RunKey, teaches: bool = False
) -> tuple[Measure, Optimum | Memory | None]:
    """Solve as `diversitree.solve` would on one worker, but be cut when the clock ends.

    A proof also gives its optimum, and a run that `teaches` its lesson.
    """
    options = _options(key)
    choice = Choice("trial", key.settings, "", memory)
    started = cpu_seconds()
    cut_at = clock.remaining()
    clock.restart(options.time_limit)
    clock.interrupt(after=cut_at)
    if key.part == Part.PROOF:
        reached = find_optimum(model, options, clock, choice)
        return _timed(_of_proof(reached), clock, started), reached
    with before_concluding(model, clock):
        found = Search(model, options, choice, clock).run(optimum)
    if found is None:
        return _timed(_of_proof(None), clock, started), None
    searched = clock.elapsed()
    if key.part == Part.WHOLE:
        conclude(model, options, found, clock)
    measured = _timed(_of_search(model, found, key), clock, started)
    measured = replace(measured, trace=to_text(_trace(found, key.count, searched, measured)))
    if not teaches or clock.interrupted:
        return measured, None
    least, most = LESSON_SECONDS
    return measured, lesson_of(model, found, Clock(min(max(LESSON_SHARE * measured.seconds, least), most)))


def _timed(measured: Measure, clock: Clock, started: float) -> Measure:
    status = CUT if clock.interrupted else measured.status
    cpu = cpu_seconds() - started
    return replace(measured, status=status, seconds=round(clock.elapsed(), 3), cpu_seconds=round(cpu, 4))


def _trace(found: Found, count: int, searched: float, measured: Measure) -> list[tuple[float, float, float]]:
    """Where a lower `set_work` would have ended it. Each time is in CPU seconds, and includes the last check."""
    statistics = found.statistics
    if not found.set_work or len(found.chosen) < count:
        return []
    pace = measured.cpu_seconds / max(measured.seconds, 1e-3)
    checking = max(measured.seconds - searched, 0.0)
    points: list[tuple[float, float, float]] = []
    for point, work in zip(statistics.trace, statistics.set_work, strict=True):
        if not work or point.plans < count:
            points.clear()
        if point.plans == count and (not points or abs(point.dbin - points[-1][2]) > NOTABLE * point.dbin):
            points.append((round(work, 1), round(pace * (point.seconds + checking), 3), round(point.dbin, 7)))
    return [*points, (round(found.set_work, 1), measured.cpu_seconds, round(found.padded_dbin, 7))]


def _options(key: RunKey) -> Options:
    return Options(
        gap=key.gap,
        pool=key.pool or None,
        count=key.count,
        rule=key.rule,
        seed=key.seed,
        work_limit=key.work_limit or None,
        effort=key.effort,
        budget=key.budget or None,
        mip_gap=key.mip_gap,
        time_limit=key.time_limit or None,
        spread=key.spread,
    )


def _of_proof(optimum: Optimum | None) -> Measure:
    if optimum is None:
        return Measure(str(Status.LIMIT))
    bound = optimum.least
    return Measure(optimum.basis, objective=optimum.value, bound=math.nan if bound is None else bound)


def _of_search(model: Prepared, found: Found, key: RunKey) -> Measure:
    rows, space = sorted(found.chosen, key=found.costs.__getitem__), found.space
    scaled = space.scale(found.points[rows][:, space.columns].toarray())
    ladder = [
        (model.scale.objective(found.costs[row]), round(padded_dbin(scaled[:size], space.share, key.count), 7))
        for size, row in enumerate(rows if key.time_limit else [], 1)
    ]
    return replace(
        _of_proof(found.optimum),
        status=str(found.status),
        solutions=len(found.chosen),
        pool_size=found.pool_size,
        dbin=found.dbin,
        padded_dbin=found.padded_dbin,
        pool_dbin=found.pool_dbin,
        work=found.work,
        ticks=round(found.ticks),
        ladder=to_text(ladder),
    )
