"""The methods that solve LPs and sub-MIPs, by the names that their weights have in the settings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.methods.base import Method
from diversitree.methods.guided import Guided
from diversitree.methods.lns import Lns
from diversitree.methods.moves import Splitter
from diversitree.methods.neighbourhoods import Neighbourhoods
from diversitree.methods.splice import Splice
from diversitree.methods.vertex import Vertex
from diversitree.methods.weighting import Weighting, suits
from diversitree.methods.whole import Whole
from diversitree.model.region import Region
from diversitree.settings import Settings
from diversitree.solvers.relaxation import LpSolution, Relaxation
from diversitree.solvers.submip import MipSolver
from diversitree.solvers.ticks import setup_ticks
from diversitree.support.clock import Clock


@dataclass(frozen=True)
class Hints:
    """What the proof has shown of the model."""

    easy: bool
    """It took a small part of a time limit."""
    poor: bool
    """It was stopped with an incumbent far from its bound."""


def methods_for(
    region: Region,
    lp: Relaxation,
    root: LpSolution | None,
    solver: MipSolver,
    settings: Settings,
    clock: Clock,
    rng: np.random.Generator,
    hints: Hints,
) -> dict[str, Method]:
    """Those that suit the model, in the order in which they are first tried."""
    problem = region.problem
    found: dict[str, Method] = {}
    root_ticks = setup_ticks(problem.matrix) + (root.ticks if root else 0.0)
    if problem.pure_lp:
        return {"whole": Vertex(region, lp, Whole(region, solver, root_ticks, settings, priced=False), rng)}
    if problem.linear:
        splitter = Splitter(problem)
        found["splice"] = Splice(region, splitter, settings, rng, priced=False)
        found["splice_priced"] = Splice(region, splitter, settings, rng, priced=True)
    if root is not None:
        for rounding in ("rens", "rins", "dive") if problem.linear else ("rens", "rins"):
            found[rounding] = Guided(region, lp, root, solver, rounding, settings, rng, poor=hints.poor)
    if suits(region):
        found["weighting"] = Weighting(region, settings, clock, rng)
    around = Neighbourhoods(region, rng)
    first = min(settings.first_size / max(region.movable.sum(), 1), 0.5)
    kinds = {"crossover": (around.crossover, first), "linked": (around.linked, first), "support": (around.support, 0.2)}
    if not problem.integer.all():
        kinds["local"] = (around.local, first)
    for name, (neighbourhood, share) in kinds.items():
        ticks = 0.0 if name == "local" else setup_ticks(problem.matrix) * (1 - problem.integer.mean())
        found[name] = Lns(region, solver, neighbourhood, share, settings, priced=False, ticks=ticks)
        found[f"{name}_priced"] = Lns(region, solver, neighbourhood, share, settings, priced=True, ticks=ticks)
    found["whole_priced"] = Whole(region, solver, root_ticks, settings, priced=True, easy=hints.easy)
    found["whole"] = Whole(region, solver, root_ticks, settings, priced=False, easy=hints.easy)
    return found
