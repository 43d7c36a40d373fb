"""Which subsolvers there are, and what each works on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple


class Member(NamedTuple):
    """A preset changes its `weight` under its name."""

    source: str
    """Its class in `diversitree.subsolvers`, as `module:Class`."""
    goals: tuple[str, ...]
    variant: Mapping[str, Any] = {}
    """Keywords for that class."""
    weight: float = 1.0
    """Its claim on its goal's work. 0 switches it off."""


SET = ("spread", "packing")
"""The goals that move the members of the set."""
EVERYWHERE = (*SET, "incumbent", "pool")

LINEUP = {
    # Each has one try, in this order.
    "recall": Member("memory:Recall", ("opening",), weight=0.0),
    "hint": Member("memory:Hint", ("opening",)),
    "slices": Member("opening:Slices", ("opening",)),
    "trivial": Member("opening:Trivial", ("opening",)),
    "first_look": Member("opening:FirstLook", ("opening",)),
    "partition": Member("partition:Partition", ("opening", "pool")),
    # Solves of the whole model, each of which stays on one worker. Each further member of a team adds one.
    "highs": Member("proof:Prover", ("proof",)),
    "cpsat": Member("proof:CpSatProver", ("proof",)),
    "repair": Member("repair:Repair", ("starts",)),
    "root_lp": Member("root_lp:RootLp", (*SET, "incumbent", "ranges", "nearest")),
    # Steps from one solution to another.
    "flips": Member("flips:Flips", ("spread",)),
    "splice": Member("splice:Splice", (*SET, "pool"), {"priced": False}, weight=5.0),
    "splice_priced": Member("splice:Splice", (*SET, "incumbent"), {"priced": True}, weight=5.0),
    "toggle": Member("toggle:Toggle", (*SET, "incumbent")),
    "rens": Member("guided:Guided", (*EVERYWHERE, "ranges", "nearest"), {"rounding": "rens"}),
    "rins": Member("guided:Guided", (*SET, "incumbent", "nearest"), {"rounding": "rins"}),
    "dive": Member("guided:Guided", ("incumbent",), {"rounding": "dive"}),
    "weighting": Member("weighting:Weighting", EVERYWHERE),
    "crossover": Member("lns:Lns", (*SET, "pool"), {"kind": "crossover", "priced": False}),
    "crossover_priced": Member("lns:Lns", (*SET, "incumbent"), {"kind": "crossover", "priced": True}),
    "linked": Member("lns:Lns", (*SET, "pool", "ranges", "nearest"), {"kind": "linked", "priced": False}),
    "linked_priced": Member("lns:Lns", EVERYWHERE, {"kind": "linked", "priced": True}),
    "support_priced": Member("lns:Lns", EVERYWHERE, {"kind": "support", "priced": True}),
    "local_priced": Member("lns:Lns", (*SET, "incumbent"), {"kind": "local", "priced": True}),
    "recombine": Member("memory:Recombine", EVERYWHERE, weight=0.0),
    "core": Member("memory:Core", EVERYWHERE, weight=0.0),
    "whole_priced": Member("whole:Whole", SET, {"priced": True}),
    "whole": Member("whole:Whole", SET, {"priced": False}),
    "whole_cpsat": Member("whole:WholeOnCpSat", (*SET, "incumbent")),
    # The exact core.
    "tree": Member("tree.enumeration:Enumeration", (*SET, "pool")),
    "nogood": Member("nogood:NoGood", ("pool",)),
    "ranking": Member("tree.ranking:Ranker", ("best",)),
    "exact": Member("exact:Exact", ("prices", "front", "nearest")),
    "bound": Member("bound:Bound", ("bound",)),
    "hull": Member("hull.asking:Hull", ("hull",)),
    "range_lp": Member("ranges:Probe", ("ranges",)),
    "range_all": Member("ranges:Together", ("ranges",)),
    "range_one": Member("ranges:Alone", ("ranges",)),
}
