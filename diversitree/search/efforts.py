"""What the options make of a preset's settings: efforts `tree` and `max` stop elsewhere, and an LP has no tree."""

from __future__ import annotations

from dataclasses import replace

from diversitree.backends.ticks import size
from diversitree.engine.regions import is_large
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.settings.parameters import MANY_TICKS

TINY_SIZE = 200.0
"""Up to this size more plunges gain little, so `tree` is the first part of `normal`."""
FOR_LP = {
    "quick": {"convex.range_doubt": 6, "convex.idle_gain": 10, "convex.idle_rounds": 1 / 3},
    "max": {"convex.range_doubt": 1 / 4, "convex.idle_gain": 1 / 4, "convex.idle_rounds": 10 / 3},
}
FOR_LP["tree"] = FOR_LP["quick"]


def team_for(choice: Choice, options: Options, problem: Problem) -> tuple[Settings, ...]:
    """The settings of each member."""
    return tuple(_for_effort(member, options, problem) for member in (choice.settings, *choice.others))


def _for_effort(settings: Settings, options: Options, problem: Problem) -> Settings:
    effort = options.effort
    if problem.pure_lp:
        return replace(settings.scaled(FOR_LP.get(effort, {})), pool=options.pool or options.count)
    if is_large(problem, settings.large_size):
        # Trying a subsolver out is dear.
        settings = settings.scaled({"exploration": 0.5})
    if effort == "tree" and size(problem.matrix) > TINY_SIZE:
        # No polishing follows, so the pool is shared out among more plunges.
        settings = settings.scaled({"plunges_per_solution": 2})
    elif effort == "max":
        settings = replace(settings.scaled({"stall_steps": 14}), stall_gain=1e-5, stall_share=0.7, set_work=MANY_TICKS)
    return replace(settings, pool=options.pool or max(settings.pool, options.count))
