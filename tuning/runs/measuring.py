"""One solver run of a tuning or a comparison, as an actor does it."""

from __future__ import annotations

import math

from diversitree import ModelError
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import Brief, Optimum, Prepared, search
from diversitree.support import Clock
from tuning.runs.records import Measure, RunKey


def measure(clock: Clock, model: Prepared, optimum: Optimum, key: RunKey) -> Measure:
    """Search as `diversitree.solve` would. Only the numbers travel back."""
    options = Options(
        gap=key.gap,
        pool=key.pool or None,
        count=key.count,
        rule=key.rule,
        seed=key.seed,
        work_limit=key.work_limit,
        effort=key.effort,
        budget=key.budget or None,
    )
    found = search(
        model, options, Choice("trial", key.settings, ""), clock, Brief(optimum, ceiling=key.ceiling or math.inf)
    )
    assert found is not None
    if found.timed_out:
        raise ModelError(f"a run was cut off after {found.seconds:.0f} s; give a --budget, or raise run_seconds")
    return Measure(
        status=str(found.status),
        solutions=len(found.chosen),
        pool_size=found.pool_size,
        dbin=found.dbin,
        padded_dbin=found.padded_dbin,
        pool_dbin=found.pool_dbin,
        work=found.work,
        seconds=round(found.seconds, 3),
        ticks=round(found.ticks),
    )
