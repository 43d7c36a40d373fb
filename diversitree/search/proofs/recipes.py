"""How the optimum is sought: with which solver and emphasis, and where first."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from diversitree.options import Options
from diversitree.search.values import Prepared
from diversitree.settings import Settings
from diversitree.solvers.emphasis import Emphasis
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.proof import Recipe, minimise
from diversitree.support.clock import Clock

ORDINARY = 0.01, 1e4
"""If the objective is the cost times a factor in this range, HiGHS's tolerances suit it as it is."""
HINT_GAP = 1e-3


def recipe_for(model: Prepared, options: Options, settings: Settings, racer: int) -> Recipe:
    """Of several racers, every second takes the other solver, and every second pair is eager for solutions."""
    problem, scale = model.problem, model.scale
    highs = (settings.solver == "scip") == bool(racer % 2) and problem.linear and not options.params
    emphasis = Emphasis() if racer % 2 else Emphasis(*(getattr(settings, name) for name in Emphasis._fields))
    emphasis = emphasis._replace(heuristics="aggressive") if racer // 2 % 2 else emphasis
    recipe = Recipe(highs, ScipOptions.of(options), emphasis, options.mip_gap, scale.offset / scale.factor)
    if options.time_limit and ORDINARY[0] <= abs(scale.factor) <= ORDINARY[1]:
        own = model.original.sign * model.original.cost * model.unit * (problem.cost != 0)
        return replace(recipe, own=(own, abs(scale.factor)))
    return recipe


@dataclass(frozen=True)
class _Glance:
    """A `Watcher` of a part of the model, whose bounds say nothing of the whole."""

    found: Callable[[np.ndarray, float], None]
    most_ticks: float

    def offer(self, best: float) -> None:
        return None

    def enough(self, best: float, bound: float, ticks: float) -> bool:
        return ticks > self.most_ticks


def follow_hint(
    model: Prepared,
    hint: Mapping[str, float],
    recipe: Recipe,
    ticks: float,
    found: Callable[[np.ndarray, float], None],
    clock: Clock,
) -> None:
    """Look for solutions among those with the hint's values. Names and values that do not fit are passed over."""
    problem = model.problem
    wanted = np.array([hint.get(name, np.nan) for name in problem.names]) / model.unit
    held = problem.integer & (problem.lower <= wanted) & (wanted <= problem.upper) & (wanted % 1 == 0)
    if held.any():
        part = replace(
            problem, lower=np.where(held, wanted, problem.lower), upper=np.where(held, wanted, problem.upper)
        )
        recipe = replace(recipe, mip_gap=max(recipe.mip_gap / 2, HINT_GAP))
        for solution in minimise(part, recipe, _Glance(found, ticks), clock).solutions[:1]:
            found(*solution)
