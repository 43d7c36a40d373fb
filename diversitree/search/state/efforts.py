"""What the effort and the other options make of a preset's settings."""

from __future__ import annotations

from dataclasses import replace

from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.state.regions import is_large
from diversitree.settings import METHODS, Settings
from diversitree.solvers.ticks import size

QUICK_WEIGHTS = {"splice": 0.4, "tree": 2.0, "rins": 0.5, "linked_priced": 0.5, "support_priced": 0.3}
"""Factors on the weights. On a small model, a quick search has no time to try the other methods."""
PATIENCE, PATIENT_SIZE, HARD_SECONDS = 25.0, 1700.0, 2.0
TINY_SIZE = 200.0
"""Up to this size more plunges gain little, so `tree` is the first part of `normal`."""


def for_effort(choice: Choice, options: Options, problem: Problem, proof_seconds: float) -> Settings:
    """The settings describe effort `normal`. The others scale its pool and its patience.

    A time limit is an offer of time, which is the more worth taking the larger or harder the model.
    """
    settings = choice.settings
    if problem.pure_lp:
        return replace(settings, pool=options.pool or options.count)
    if options.time_limit is not None and options.effort == "normal":
        patience = (
            PATIENCE
            if proof_seconds > HARD_SECONDS
            else min(1.1 + (size(problem.matrix) / PATIENT_SIZE) ** 4, PATIENCE)
        )
        settings = replace(
            settings,
            stall_gain=settings.stall_gain / patience,
            stall_share=min(settings.stall_share * min(patience**0.5, 1.9), 0.9),
            stall_steps=min(settings.stall_steps * patience**0.5, 1000),
        )
    if is_large(problem, settings.large_size):
        # Splicing only passes on what other methods find, and here they need the time. Trying one out is dear.
        settings = replace(settings, splice=settings.splice / 3, splice_priced=settings.splice_priced / 3)
        settings = replace(settings, exploration=max(settings.exploration / 2, 0.01))
    if options.effort == "quick" and not choice.quick:
        settings = _quick(settings, problem)
    elif options.effort == "tree" and size(problem.matrix) > TINY_SIZE:
        # No polishing follows, so the pool is shared out among more plunges.
        settings = replace(settings, plunges_per_solution=min(2 * settings.plunges_per_solution, 100))
    elif options.effort == "max":
        settings = replace(settings, stall_gain=1e-5, stall_share=0.7, stall_steps=min(14 * settings.stall_steps, 1000))
    return replace(settings, pool=options.pool or max(settings.pool, options.count))


def _quick(settings: Settings, problem: Problem) -> Settings:
    """The tree only makes a first set. Short steps follow for as long as they gain fast."""
    if problem.linear and not is_large(problem, settings.large_size):
        weights = {name: min(QUICK_WEIGHTS.get(name, 0) * getattr(settings, name), 100) for name in METHODS}
        settings = settings.changed(weights)
    return replace(
        settings,
        pool=max(round(settings.pool / 10), 1),
        cut_rounds=settings.cut_rounds // 4,
        step_ticks=max(settings.step_ticks / 3, 1),
        stall_gain=min(7 * settings.stall_gain, 1),
        stall_share=max(0.72 * settings.stall_share, 0.01),
        stall_steps=0.5 * settings.stall_steps,
    )
