"""The methods but for the tree, by the names that their weights have in the settings."""

from __future__ import annotations

from diversitree.methods.base import Method
from diversitree.methods.guided import Guided
from diversitree.methods.lns import Lns
from diversitree.methods.moves import Splitter
from diversitree.methods.neighbourhoods import Neighbourhoods
from diversitree.methods.splice import Splice
from diversitree.methods.toolkit import Toolkit
from diversitree.methods.vertex import Vertex
from diversitree.methods.weighting import Weighting, suits
from diversitree.methods.whole import Whole
from diversitree.model.window import Optimum
from diversitree.solvers.ticks import setup_ticks, size

EASY_SHARE = 0.15
"""A model is easy if its optimum was proved in this share of a time limit."""
POOR_GAPS = 8.0
"""An incumbent may be poor if the dual bound is this many of the user's gaps away."""


def methods_for(kit: Toolkit, optimum: Optimum) -> dict[str, Method]:
    """A fresh set of those that suit the model, in the order in which they are first tried."""
    kit.solve_root()
    problem, region, found = kit.problem, kit.region, dict[str, Method]()
    is_large = size(problem.matrix) > kit.settings.large_size
    doubt = 0.0 if optimum.bound is None else region.window.doubt(optimum.bound)
    if problem.pure_lp:
        return {"whole": Vertex(kit, Whole(kit, priced=False))}
    if problem.linear:
        splitter = Splitter(problem)
        found["splice"] = Splice(problem, splitter, kit.settings, kit.rng, priced=False)
        found["splice_priced"] = Splice(problem, splitter, kit.settings, kit.rng, priced=True)
    if kit.root is not None:
        for rounding in ("rens", "rins", "dive") if problem.linear else ("rens", "rins"):
            found[rounding] = Guided(kit, kit.root, rounding, poor=doubt > POOR_GAPS)
    if suits(region):
        found["weighting"] = Weighting(region, kit.settings, kit.clock, kit.rng)
    around = Neighbourhoods(region, kit.rng)
    first = min(kit.settings.first_size / max(region.movable.sum(), 1), 0.5)
    kinds = {"crossover": (around.crossover, first), "linked": (around.linked, first), "support": (around.support, 0.2)}
    if not problem.integer.all():
        kinds["local"] = (around.local, first)
    for name, (neighbourhood, share) in kinds.items():
        ticks = 0.0 if name == "local" else setup_ticks(problem.matrix) * (1 - problem.integer.mean())
        found[name] = Lns(kit, neighbourhood, share, priced=False, ticks=ticks)
        found[f"{name}_priced"] = Lns(kit, neighbourhood, share, priced=True, ticks=ticks)
    limit = kit.options.time_limit
    easy = optimum.basis == "proved" and optimum.seconds < EASY_SHARE * (limit or 0)
    proof_ticks = 500 * optimum.seconds if limit and is_large and not easy else 0.0
    if not (limit and is_large and doubt > 1):
        found["whole_priced"] = Whole(kit, priced=True, easy=easy, proof_ticks=proof_ticks)
        found["whole"] = Whole(kit, priced=False, easy=easy, proof_ticks=proof_ticks)
    return found
