"""The constants of each part of the engine. A preset names one as `GROUP.NAME`, such as `lns.growth`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

MANY_TICKS = 1e9


def within(default: float, low: float, high: float) -> Any:
    """A number, and the range that a preset may give it."""
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Scheduling:
    """Who gets the next task, and for how long."""

    start_ticks: float = within(2000.0, 0, MANY_TICKS)
    """Workers start once a model has taken this much work,"""
    start_seconds: float = within(3.0, 0, 1e6)
    """unless less time than this is left."""
    task_factor: float = within(4.0, 0, 1000)
    """A task lasts this many times as long as the loop takes to serve all other workers once, if it can."""
    memory: float = within(0.8, 0, 0.99)
    """How much of a subsolver's record outlasts its next task."""
    hoard: float = within(15.0, 1, 1000)
    """Credit for more tasks than this is shared out again, since the gains that earned it may be over."""
    step_share: float = within(0.15, 0.01, 1)
    """Under a time limit, a step on one worker ends at this share of the time left,"""
    overrun: float = within(4.0, 1, 1000)
    """or at this many times its expected length,"""
    least_share: float = within(0.02, 0, 1)
    """but not before this share of the limit,"""
    headroom: float = within(1.4, 1, 100)
    """nor before this many times its expected length."""


@dataclass(frozen=True)
class Stages:
    """How a time limit is divided. Each is a share of the time left when its stage begins."""

    last_share: float = within(0.12, 0, 0.9)
    """The set has this to itself, since a better incumbent would then evict members that nothing could replace."""
    bound_share: float = within(0.2, 0.01, 0.9)
    ranges_share: float = within(0.4, 0.01, 0.9)
    starts_share: float = within(0.25, 0.01, 1)
    optimum_share: float = within(0.3, 0.01, 0.9)
    """For each optimum that has to be known before a question can be put, and for the fewest changes."""
    prices_share: float = within(0.6, 0.01, 0.9)
    head_start_ticks: float = within(10_000.0, 0, MANY_TICKS)
    """With no time limit, the set waits for a proof that takes up to this much work on each worker."""


@dataclass(frozen=True)
class Proof:
    """The solves of the whole model, and their claim beside the set's claim of 1.

    The *distance* is that between the incumbent and the dual bound, counted in gaps.
    """

    first_look_ticks: float = within(1000.0, 0, MANY_TICKS)
    """SCIP gets this long on a small model, before any process is started. Most are done by then."""
    first_look_seconds: float = within(2.0, 0, 1e6)
    """Under a time limit it also ends after this long, or a tenth of the limit."""
    huge_size: float = within(1e5, 0, 1e12)
    """Above this size, a solver may need all of a time limit for its first solution."""
    head_ticks: float = within(6000.0, 0, MANY_TICKS)
    head_share: float = within(0.15, 0.001, 1)
    """On a lone worker, the first prover has this much work to itself, and at most this share of a time limit."""
    turn_ticks: float = within(500.0, 1, MANY_TICKS)
    hint_share: float = within(0.4, 0.01, 1)
    """Each first try from a family's memory takes at most this share of the time left."""
    recall_ticks: float = within(500.0, 0, MANY_TICKS)
    """For completing remembered plans, at a weight of 1."""
    slices_ticks: float = within(1500.0, 0, MANY_TICKS)
    """An LP that would take longer than this whole is tried by slices first,"""
    slices_factor: float = within(4.0, 0, 1000)
    """for this many times as long."""
    significant: float = within(0.1, 0.001, 10)
    """A solution that saves this share of the gap is news: it is worth setting a solver on another path."""
    significant_rise: float = within(0.02, 0.001, 1)
    """So is a bound that closes this share of the distance."""
    settled: float = within(0.1, 0, 1)
    """At this distance, a better incumbent could hardly change the set."""
    far: float = within(3.0, 1.1, 1000)
    """From this distance on, the incumbent may well be poor."""
    early_near: float = within(0.12, 0, 1)
    early_far: float = within(0.55, 0, 1)
    """The optimum comes first for a share of the time limit between these two, by the distance,"""
    early_factor: float = within(1.8, 1, 100)
    """or until this many times the time of the latest significant incumbent,"""
    early_most: float = within(0.75, 0, 1)
    """but for no more than this share."""
    filling_from: float = within(0.65, 0.01, 1)
    """From this share on, a set that is short comes first."""
    early_claim: float = within(10.0, 0.01, 100)
    near_claim: float = within(0.12, 0.01, 100)
    far_claim: float = within(0.5, 0.01, 100)
    """After that, its claim lies between these two, by the distance."""
    early_margin: float = within(0.4, 0, 1)
    late_margin: float = within(0.35, 0, 1)
    lasting_margin: float = within(0.2, 0, 1)
    """The most of the gap that the set leaves unused: while the optimum comes first; after that, around a recent
    incumbent; and around one that has lasted from the start."""
    cpsat_ticks: float = within(6500.0, 1, MANY_TICKS)
    """CP-SAT's first run under a time limit. Each further one starts from the incumbent, and is twice as long."""
    cpsat_trial: float = within(0.06, 0, 1)
    """The share of a time limit that it may spend without improving the incumbent."""
    cpsat_lead: float = within(4.0, 1, 100)
    """A factor on that, and on its claim, where it is the `solver`."""
    steps_first: float = within(1.0, 0, 100)
    steps_least: float = within(0.15, 0, 10)
    steps_most: float = within(1.5, 0, 100)
    steps_unlimited: float = within(0.3, 0, 100)
    """Steps on the incumbent claim a multiple of the proof's claim: at first, at least, at most, and at most where
    there is no time limit. Each significant saving adds 1,"""
    steps_memory: float = within(0.07, 0.001, 1)
    """which fades while they work for this share of a time limit."""
    steps_record: float = within(0.5, 0, 0.99)
    steps_exploration: float = within(0.5, 0.01, 1)
    """For these steps, in place of `scheduling.memory` and `exploration`."""


@dataclass(frozen=True)
class Tree:
    """The enumeration, beside what `Settings` has for it."""

    turn_ticks: float = within(600.0, 1, MANY_TICKS)
    promise: float = within(30.0, 0.01, 1000)
    """Its claim on filling the pool, where an ordinary subsolver's is 1."""
    nogood_promise: float = within(20.0, 0.01, 1000)
    dry_nodes: int = within(60, 1, 10**6)
    """After this many nodes with no new solution, the best estimate picks nodes until one comes."""
    filling_nodes: int = within(10, 0, 10**6)
    """A plunge that only fills the pool backs up for this many nodes after a solution."""
    repeats: int = within(3, 0, 1000)
    """A steering plunge that has met only known solutions ends after this many."""
    plateau_gain: float = within(0.01, 0, 1)
    """Steering ends when the best few solutions have gained less than this share"""
    plateau_pool: float = within(0.25, 0, 1)
    """while this share of the pool came in,"""
    plateau_nodes: float = within(2.0, 1, 1000)
    """or while the tree grew by this factor."""
    cuts_tight: float = within(0.3, 0, 100)
    """Cutting ends once the LP bound is within this share of the gap from the optimum,"""
    cuts_worthwhile: float = within(0.03, 0, 1)
    """or once three rounds have closed less than this share of what lay between the bound and the limit."""


@dataclass(frozen=True)
class Spread:
    """How members trade cost for distance. A *use* is the share of the gap that a solution takes."""

    token_price: float = within(0.4, 0.001, 1)
    """Saving the whole gap is always worth this share of the least gain in distance."""
    first_price: float = within(0.5, 0.001, 100)
    """Of the whole gap, as a share of the distance that is expected."""
    gap_use: float = within(0.9, 0, 2)
    """The use near which the price holds a walker."""
    steepness: float = within(3.0, 0.1, 20)
    """The price rises by the factor `exp(steepness)` over the width of the gap."""
    tolerance: float = within(0.001, 0, 1)
    """A gain below this share of the distance is not worth a step's work."""
    leap: float = within(0.15, 0, 10)
    """A solution that gains this share of a member's distance, net of its cost, is followed"""
    leap_use: float = within(2.5, 1, 100)
    """up to this use."""
    walker_credit: float = within(0.05, 0, 1)
    return_credit: float = within(0.3, 0, 1)
    """How much a walker's progress counts as a gain: within the gap, and on its way back."""
    return_tries: int = within(8, 1, 1000)
    return_share: float = within(0.7, 0, 1)
    """The share of priced steps that goes to walkers outside the gap, while there are any."""
    packing_share: float = within(0.6, 0, 1)
    """The share of the work that goes to the least distance, while that is less than wanted."""
    packing_steps: float = within(14.0, 1, 1000)
    """A gain in the least distance comes seldom, so a stall then spans this many times the steps."""
    timed_patience: float = within(25.0, 1, 1000)
    """Under a time limit, a factor on the patience for a large or hard model."""
    patient_size: float = within(1700.0, 1, 1e12)
    """For any other, the factor begins to rise from 1 at about this size."""
    stall_span: float = within(20.0, 1, 1000)
    """A stall spans at most this many times its least number of steps."""


@dataclass(frozen=True)
class Lns:
    """Neighbourhoods that are solved as sub-MIPs."""

    first_integers: int = within(60, 1, 10**6)
    first_support: float = within(0.2, 0.001, 1)
    """For `support_priced`, the share of the non-zeros that is freed at first."""
    growth: float = within(1.4, 1, 10)
    shrink: float = within(0.7, 0.1, 1)
    longer_from: float = within(500.0, 1, MANY_TICKS)
    longest: float = within(2.5, 1, 100)
    """Once a neighbourhood has had `longer_from` ticks, its steps get longer, up to this factor."""
    donors: int = within(4, 1, 20)
    most_spare: int = within(2000, 1, 10**7)
    """The most zeros that `support_priced` frees."""


@dataclass(frozen=True)
class Guided:
    """Steps that round an LP."""

    steps: float = within(3.0, 0.1, 1000)
    """Rounding may take as long as this many ordinary steps."""
    first_use: float = within(0.7, 0.02, 3)
    """The share of the gap that the LP may use at first."""
    overrun: float = within(4.0, 0, 1000)
    """Cost beyond the limit is charged at this many times the price."""
    noise: float = within(0.05, 0, 1)
    """On the costs, where only cost is wanted."""
    dive_batch: float = within(0.08, 0.001, 1)
    """The share of the fractional integers that a dive rounds at once."""
    dive_roots: float = within(8.0, 0.1, 1000)
    """A dive may take as long as this many root LPs."""
    root_share: float = within(0.08, 0, 1)
    """Under a time limit, the root LP gets this share of all workers' time, and half of the limit at most."""


@dataclass(frozen=True)
class Whole:
    """Steps that solve the whole model."""

    steps: float = within(4.0, 0.1, 1000)
    growth: float = within(1.4, 1, 10)
    """Of their length, while they do not finish."""
    slack: float = within(0.05, 0, 1)
    """A solve ends within this share of what the whole gap is worth."""
    easy_share: float = within(0.2, 0, 1)
    """A model is easy if it was proved in this share of a time limit."""
    cpsat_ticks: float = within(1200.0, 1, MANY_TICKS)


@dataclass(frozen=True)
class Local:
    """The steps that need no sub-MIP."""

    splice_donors: int = within(24, 1, 1000)
    splice_prices: int = within(4, 1, 100)
    splice_moves: int = within(300, 1, 10**6)
    splice_entries: int = within(30_000, 1, 10**9)
    """Donors are taken until their differences from the start touch this many entries of the matrix."""
    toggle_steps: float = within(3.0, 0.1, 1000)
    toggle_memory: float = within(0.98, 0, 1)
    weighting_steps: float = within(1.5, 0.1, 1000)
    weighting_sample: int = within(150, 1, 10**6)
    """A move is chosen from at most this many flips."""
    weighting_tenure: int = within(3, 0, 1000)
    weighting_price: float = within(10.0, 0.01, 1000)
    """A factor on the price. Moves are ranked by their loss, a poor guide where the gain outweighs the cost."""
    weighting_memory: float = within(0.99, 0, 1)


@dataclass(frozen=True)
class Hull:
    """The search of a pure LP."""

    range_doubt: float = within(0.02, 0, 1)
    """The share of a range that may stay unknown at each end."""
    idle_gain: float = within(0.004, 0, 1)
    idle_rounds: int = within(3, 0, 1000)
    """The plans are done after this many rounds in a row that gained less than `idle_gain`."""
    last_rounds: int = within(30, 0, 1000)
    kept_share: float = within(0.3, 0, 0.9)
    """The most of a time limit that is kept for making the plans cheapest."""


@dataclass(frozen=True)
class Ranges:
    """Settling how far each decision can go."""

    first_ticks: float = within(200.0, 1, MANY_TICKS)
    """For a side's first MIP. Each further one gets four times the last."""


@dataclass(frozen=True)
class Exact:
    """Solves to optimality: for prices, fronts and the fewest changes."""

    first_ticks: float = within(8000.0, 1, MANY_TICKS)
    short_ticks: float = within(500.0, 1, MANY_TICKS)
    """For a first try; and for one at the fewest changes, or at a price under a time limit."""
    growth: float = within(4.0, 1.5, 100)
    """Of the ticks from try to try, and of the integers that are left free."""
    light_ticks: float = within(10_000.0, 0, MANY_TICKS)
    """A longer try gets the solver's full strength."""
    first_integers: float = within(100.0, 1, 1e9)
    integers_per_row: float = within(2.0, 0, 1000)
    """So many of the integers that the LP has at a bound are left free at first."""
    whole_front_share: float = within(0.1, 0, 1)
    """Of a time limit, for finding all of a front before its points are sought far apart."""


@dataclass(frozen=True)
class Bound:
    """The bound on DBin."""

    lp_rounds: int = within(60, 1, 10**4)
    mip_rounds: int = within(12, 0, 10**4)
    round_ticks: float = within(6000.0, 1, MANY_TICKS)


@dataclass(frozen=True)
class Best:
    """The n best."""

    proof_share: float = within(0.5, 0.01, 1)
    tree_share: float = within(0.7, 0, 1)
    """Of the time after the proof. A tree that then has too few makes way for the usual search."""
    first_width: float = within(5e-4, 1e-9, 1)
    """The first limit lies this share above the optimum."""
    widening: float = within(16.0, 2, 1000)
    widenings: int = within(4, 0, 100)
    filling_gap: float = within(0.01, 0, 1)
