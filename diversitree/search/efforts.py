"""What the effort and the other options make of a preset's settings."""

from __future__ import annotations

from dataclasses import replace

from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.solvers.ticks import size


def for_effort(settings: Settings, options: Options, problem: Problem) -> Settings:
    """The settings describe effort `normal`. The others scale its pool and its patience.

    A time limit is an offer of time, which is the more worth taking the larger the model. A pure LP's steps are quick
    and gain in small leaps, so it gets more of them.
    """
    if problem.pure_lp:
        settings = replace(
            settings, stall_gain=settings.stall_gain / 10, stall_steps=min(8 * settings.stall_steps, 1000)
        )
    if options.time_limit is not None and options.effort == "normal":
        patience = min(1 + (size(problem.matrix) / settings.patient_size) ** 4, 25)
        settings = replace(
            settings,
            stall_gain=settings.stall_gain / patience,
            stall_share=min(settings.stall_share * min(patience**0.5, 1.6), 0.9),
            stall_steps=min(settings.stall_steps * patience**0.5, 1000),
        )
    if options.effort == "quick":
        settings = replace(
            settings,
            pool=max(round(settings.pool / 4), 1),
            cut_rounds=settings.cut_rounds // 4,
            step_ticks=max(settings.step_ticks / 2, 1),
            stall_gain=min(3 * settings.stall_gain, 1),
            stall_share=settings.stall_share / 2,
            stall_steps=settings.stall_steps / 2,
        )
    elif options.effort == "max":
        settings = replace(settings, stall_gain=0.0, stall_share=0.7, stall_steps=min(20 * settings.stall_steps, 1000))
    return replace(settings, pool=options.pool or max(settings.pool, options.count))
