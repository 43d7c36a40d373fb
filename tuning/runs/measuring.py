"""One solver run of a tuning or a comparison, as an actor does it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import (
    Found,
    Optimum,
    Prepared,
    Search,
    Status,
    before_concluding,
    conclude,
    find_optimum,
    padded_dbin,
)
from diversitree.support import Clock, cpu_seconds
from tuning.runs.cases import Part
from tuning.runs.records import CUT, Measure, RunKey, to_text


def measure(
    clock: Clock, model: Prepared, optimum: Optimum | None, hint: Mapping[str, float], key: RunKey
) -> tuple[Measure, Optimum | None]:
    """Solve as `diversitree.solve` would, but be cut when the clock ends. Only a proof's solutions travel back."""
    options, choice, started = _options(key), Choice("trial", key.settings, "", hint), cpu_seconds()
    cut_at = clock.remaining()
    clock.restart(options.time_limit if key.part == Part.WHOLE else None)
    clock.interrupt(after=cut_at)
    if key.part == Part.PROOF:
        reached = find_optimum(model, options, clock, choice, patience=key.time_limit or math.inf)
        measured = _of_proof(reached)
    else:
        with before_concluding(model, clock):
            found = Search(model, options, choice, clock).run(optimum)
        searched, reached = cpu_seconds(), None
        if found and key.part == Part.WHOLE:
            conclude(model, options, found, clock)
        measured = _of_search(model, found, key, started - (cpu_seconds() - searched)) if found else _of_proof(None)
    seconds, cpu = round(clock.elapsed(), 3), round(cpu_seconds() - started, 4)
    return replace(
        measured, status=CUT if clock.interrupted else measured.status, seconds=seconds, cpu_seconds=cpu
    ), reached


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
    bound = optimum.value if optimum.basis == "proved" else optimum.bound
    return Measure(optimum.basis, objective=optimum.value, bound=math.nan if bound is None else bound)


def _of_search(model: Prepared, found: Found, key: RunKey, start: float) -> Measure:
    """A stop's time is counted from `start`."""
    rows, space = sorted(found.chosen, key=found.costs.__getitem__), found.space
    scaled = space.scale(found.points[rows][:, space.columns].toarray())
    ladder = [
        (model.scale.objective(found.costs[row]), round(padded_dbin(scaled[:size], space.share, key.count), 7))
        for size, row in enumerate(rows if key.time_limit else [], 1)
    ]
    stops = [(stop.patience, round(stop.seconds - start, 4), round(stop.padded_dbin, 7)) for stop in found.stops]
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
        stops=to_text(stops),
        ladder=to_text(ladder),
    )
