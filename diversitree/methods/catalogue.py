"""The methods but for the tree, by the names that their weights have in the settings."""

from __future__ import annotations

import math
from typing import NamedTuple

from diversitree.methods.base import Method
from diversitree.methods.guided import Guided
from diversitree.methods.lns import Lns
from diversitree.methods.moves import Splitter
from diversitree.methods.neighbourhoods import Neighbourhoods
from diversitree.methods.splice import Splice
from diversitree.methods.toggle import Toggle
from diversitree.methods.toolkit import Toolkit
from diversitree.methods.weighting import Weighting, suits
from diversitree.methods.whole import Whole
from diversitree.model.window import Optimum, Window
from diversitree.solvers.ticks import setup_ticks, size, surplus

EASY_SHARE = 0.15
"""A model is easy if it was solved in this share of a time limit."""
FIRST_SIZE = 60
"""The integers in a first neighbourhood."""


class Signs(NamedTuple):
    """What the proof has shown of the model, as far as that bears on which methods suit it."""

    solved: bool
    """The optimum is proved, or all but."""
    hard: bool
    """Its bound is over a gap away, so solves of the whole model will not get far."""
    poor: bool
    """It is many gaps away, so the incumbent may be poor."""

    @classmethod
    def of(cls, optimum: Optimum, window: Window) -> Signs:
        """At this point of the proof."""
        doubt = math.inf if optimum.bound is None else window.doubt(optimum.bound)
        return cls(
            optimum.basis == "proved" or doubt < 0.01, optimum.basis == "best-found" and doubt > 1, 8 < doubt < math.inf
        )


def methods_for(kit: Toolkit, optimum: Optimum) -> dict[str, Method]:
    """A fresh set of those that suit the model, in the order in which they are first tried."""
    kit.solve_root()
    problem, region, found = kit.problem, kit.region, dict[str, Method]()
    signs = Signs.of(optimum, region.window)
    if problem.linear:
        splitter = Splitter(problem)
        found["splice"] = Splice(problem, splitter, kit.rng, priced=False)
        found["splice_priced"] = Splice(problem, splitter, kit.rng, priced=True)
        if surplus(problem.matrix) and not problem.integer.all():
            found["toggle"] = Toggle(kit)
    if kit.root is not None:
        for rounding in ("rens", "rins"):
            found[rounding] = Guided(kit, kit.root, rounding, poor=signs.poor)
    if suits(region):
        found["weighting"] = Weighting(region, kit.settings, kit.clock, kit.rng)
    around = Neighbourhoods(region, kit.rng)
    first = min(FIRST_SIZE / max(region.movable.sum(), 1), 0.5)
    ticks = setup_ticks(problem.matrix) * (1 - problem.integer.mean())
    for name, neighbourhood in (("crossover", around.crossover), ("linked", around.linked)):
        found[name] = Lns(kit, neighbourhood, first, priced=False, ticks=ticks)
        found[f"{name}_priced"] = Lns(kit, neighbourhood, first, priced=True, ticks=ticks)
    found["support_priced"] = Lns(kit, around.support, 0.2, priced=True, ticks=ticks)
    if not problem.integer.all():
        found["local_priced"] = Lns(kit, around.local, first, priced=True, ticks=0.0)
    limit = kit.options.time_limit if size(problem.matrix) > kit.settings.large_size else None
    if not (limit and signs.hard):
        easy = signs.solved and optimum.seconds < EASY_SHARE * (limit or 0)
        proof_ticks = 500 * optimum.seconds if limit and not easy else 0.0
        found["whole_priced"] = Whole(kit, priced=True, easy=easy, proof_ticks=proof_ticks)
        found["whole"] = Whole(kit, priced=False, easy=easy, proof_ticks=proof_ticks)
    return found
