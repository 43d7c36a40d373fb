"""What the effort and the other options make of a preset's settings, which describe effort `normal`."""

from __future__ import annotations

from dataclasses import replace

from diversitree.backends.ticks import size
from diversitree.engine.regions import is_large
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP

QUICK_WEIGHTS = {
    "flips": 1,
    "root_lp": 1,
    "splice": 0.4,
    "tree": 2,
    "rins": 0.5,
    "linked_priced": 0.5,
    "support_priced": 0.3,
}
"""Factors on the weights. On a small model, a quick search has no time to try the other steps."""
TINY_SIZE = 200.0
"""Up to this size more plunges gain little, so `tree` is the first part of `normal`."""
FOR_LP = {
    "quick": {"convex.range_doubt": 6, "convex.idle_gain": 10, "convex.idle_rounds": 1 / 3},
    "max": {"convex.range_doubt": 1 / 4, "convex.idle_gain": 1 / 4, "convex.idle_rounds": 10 / 3},
}
FOR_LP["tree"] = FOR_LP["quick"]
QUICK = {"pool": 0.1, "cut_rounds": 0.25, "step_ticks": 1 / 3, "stall_gain": 7, "stall_share": 0.72, "stall_steps": 0.5}
"""The tree only makes a first set. Short steps follow for as long as they gain fast."""


def for_effort(choice: Choice, options: Options, problem: Problem) -> Settings:
    """The other efforts scale the pool and the patience."""
    settings = choice.settings
    effort = options.effort
    if problem.pure_lp:
        return replace(settings.scaled(FOR_LP.get(effort, {})), pool=options.pool or options.count)
    large = is_large(problem, settings.large_size)
    if large:
        # Trying a subsolver out is dear.
        settings = settings.scaled({"exploration": 0.5})
    if effort == "quick" and not choice.quick:
        settings = settings.scaled(QUICK)
        if problem.linear and not large:
            steps = [name for name, member in LINEUP.items() if "spread" in member.goals]
            settings = settings.scaled({name: QUICK_WEIGHTS.get(name, 0) for name in steps})
    elif effort == "tree" and size(problem.matrix) > TINY_SIZE:
        # No polishing follows, so the pool is shared out among more plunges.
        settings = settings.scaled({"plunges_per_solution": 2})
    elif effort == "max":
        settings = replace(settings.scaled({"stall_steps": 14}), stall_gain=1e-5, stall_share=0.7)
    return replace(settings, pool=options.pool or max(settings.pool, options.count))
