"""One solver run of a tuning or a comparison, as an actor does it."""

from __future__ import annotations

from diversitree import ModelError
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Setting, Settings
from diversitree.steps import Optimum, Prepared, search
from diversitree.support import Clock
from tuning.runs.records import Measure, RunKey


def measure(clock: Clock, model: Prepared, optimum: Optimum, key: RunKey) -> Measure:
    """Search at effort `tree`. Only the numbers travel back."""
    options = Options(
        gap=key.gap,
        pool=key.pool,
        count=key.count,
        rule=key.rule,
        seed=key.seed,
        work_limit=key.work_limit,
        effort="tree",
    )
    settings = Settings(selector=Setting(key.alpha, key.beta, key.s, key.form))
    found = search(model, optimum, options, Choice("trial", settings, ""), clock)
    if found.timed_out:
        raise ModelError(f"a run was cut off after {found.seconds:.0f} s; raise run_seconds to allow for it")
    return Measure(
        status=str(found.status),
        solutions=len(found.chosen),
        pool_size=found.pool_size,
        dbin=found.dbin,
        padded_dbin=found.padded_dbin,
        pool_dbin=found.pool_dbin,
        work=found.work,
        seconds=round(found.seconds, 3),
    )
