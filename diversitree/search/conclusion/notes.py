"""What the reader of an answer should know."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.symmetry import count_plans
from diversitree.engine.values import Found, Prepared
from diversitree.model.families import list_families
from diversitree.model.fixed import fixed_variables
from diversitree.model.problem import Problem
from diversitree.model.rays import Unbounded
from diversitree.model.requirements import is_restricted
from diversitree.model.waste import raised_halves, suggest_vars
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.support.clock import Clock
from diversitree.support.numbers import objective, percent

MAX_NAMED = 5


def notes_on(
    model: Prepared,
    found: Found,
    window: Window,
    options: Options,
    members: Sequence[tuple[np.ndarray, float]],
    clock: Clock,
) -> Iterator[str]:
    """`members` are the solutions that are returned, with their costs."""
    problem, chosen = model.original, options.vars or options.measures
    restricted = is_restricted(problem, options)
    if rows := model.unprovable:
        more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        yield (
            f"Nothing is proved of this model: in the row {rows[0]}{more}, a binary's coefficient is so much larger "
            "than the other terms that solvers go wrong. Use a smaller big M, tighter bounds, or an indicator."
        )
    elif found.optimum.basis == "best-found" and not restricted:
        yield unproved(found.optimum, window, max((cost for _, cost in members), default=window.limit), options, clock)
    if found.best_proved is False:
        yield "It is not proved that these are the best: better ones may lie between them."
    elif options.best and model.demands.shares and len(members) > 1:
        yield "Each plan is the best that --max-share allows after those before it. Another set may be better in sum."
    if window.size < 1e-9 and options.gap > 0 and not options.abs_gap and _gap_matters(problem, options):
        yield "The optimum is 0, so a relative gap admits optimal solutions only. Widen it with --abs-gap."
    if model.unbounded:
        yield _on_unbounded(problem, model.unbounded)
    if not found.space.bounded.all():
        yield (
            f"No finite range is known for {_named(problem, found.space.columns[~found.space.bounded])}, which may be "
            "unbounded: the range among these plans stands in for it, and DBin has no bound."
        )
    if clock.out_of_memory:
        yield "SCIP reached its limits/memory, which ended the search."
    if len(members) < options.count and (found.costs or not options.require):
        yield from _why_short(model, found, options, len(members), clock)
    claims_all = options.best or (len(members) < options.count and found.status is Status.EXHAUSTED)
    integer = problem.integer & problem.own
    if claims_all and not chosen and model.space.all_binary and (integer & ~problem.binary).any():
        yield f"Only the binaries count. Other variables can, with --vars: {list_families(problem)}."
    if options.ranges and found.extents and (unsettled := int(found.extents.open(found.space).any(axis=0).sum())):
        why = f"before {clock.cause()}" if clock.over() else "by the solver, and may have no end"
        yield f"The ranges of {unsettled:,} of {len(found.space.columns):,} decisions were not proved {why}."
    points = np.array([point for point, _ in members])
    if len(members) > 1 and not (found.extents or restricted or options.lean) and not clock.overdue():
        yield from _on_fixed(model, points)
    if len(members) > 1 and (halves := raised_halves(problem, found.space, points * model.unit)):
        yield halves
    if len(members) > 1 and not options.up_to_symmetry and not options.pareto:
        yield from _relabelings(model.problem, found, points, clock)
    if (
        not chosen
        and not (options.best or options.pareto)
        and (advice := suggest_vars(model.problem if model.delicate else problem, found.space, points))
    ):
        yield advice


def on_starts(model: Prepared, window: Window | None) -> Iterator[str]:
    """What was done with each start that could not be used as it was."""
    for start in (start for start in model.starts if start.label):
        said, costs = [start.note] * bool(start.note), [cost for _, cost in start.solutions]
        if window and (outside := sum(not window.holds(cost) for cost in costs)):
            some = f"has {outside} of {len(costs)} solutions outside the gap"
            said.append(
                some
                if len(costs) > 1
                else f"lies outside the gap, at {objective(model.objective(*start.solutions[0]))}"
            )
        if said:
            yield f"The start {start.label} {', and '.join(said)}."


def _named(problem: Problem, columns: np.ndarray) -> str:
    names = [problem.names[column] for column in columns[:MAX_NAMED]]
    if len(columns) > MAX_NAMED:
        names.append(f"{len(columns) - MAX_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _on_unbounded(problem: Problem, unbounded: Unbounded) -> str:
    below, above = unbounded.endless
    kinds = {"above": above & ~below, "below": below & ~above, "both ways": above & below}
    listed = [
        f"{_named(problem, unbounded.columns[own])} {'is' if own.sum() == 1 else 'are'} unbounded {way}"
        for way, own in kinds.items()
        if own.any()
    ]
    return (
        f"Within the gap, {'; '.join(listed)}. What has no finite range adds nothing to distances, and each plan has "
        "no more of it than it needs. To have it spread, give it a bound or a cost."
    )


def _on_fixed(model: Prepared, points: np.ndarray) -> Iterator[str]:
    columns = model.space.columns
    agreed = columns[np.ptp(points[:, columns], axis=0) <= model.space.noticeable]
    if len(agreed) and len(fixed := agreed[fixed_variables(model.problem)[agreed]]):
        yield f"The model's bounds and rows fix {_named(model.original, fixed)}, so no plan can differ there."


def _relabelings(problem: Problem, found: Found, points: np.ndarray, clock: Clock) -> Iterator[str]:
    plans = count_plans(problem, found.space, points[:, found.space.columns], hurry=clock.overdue)
    if plans is not None and plans < len(points):
        yield (
            f"These {len(points)} solutions are really only {plans} plan{'s' * (plans > 1)}: the others are "
            "relabelings under a symmetry of the model. --up-to-symmetry returns only plans that are not."
        )


def unproved(optimum: Optimum, window: Window, worst: float, options: Options, clock: Clock) -> str:
    """On an optimum that is only the best found. `worst` is the highest cost in the set."""
    when = "within the memory limit" if clock.out_of_memory else "in time"
    if options.time_limit is None and not clock.over():
        when = "by the solver"
    if optimum.bound is not None and abs(optimum.value - optimum.bound) <= options.mip_gap * abs(optimum.value):
        when = "beyond --mip-gap"
    text = (
        f"The optimum was not proved {when}: the gap is relative to {objective(optimum.value)}, the best solution found"
    )
    if optimum.bound is None:
        return f"{text}, and better ones may exist. No bound on them is known."
    most = abs(window.scale.objective(worst) - optimum.bound)
    one_sign = optimum.bound * optimum.value > 0
    share = f" ({percent(most / abs(optimum.bound), 2)})" if one_sign else ""
    return (
        f"{text}. None is better than {objective(optimum.bound)}, so at worst these solutions are "
        f"{objective(most, 6)}{share} from the true optimum."
    )


def _gap_matters(problem: Problem, options: Options) -> bool:
    """With no objective, every solution is within any gap."""
    return not options.endless and bool(problem.cost.any() or not problem.linear)


def _on_shares(model: Prepared, found: Found, options: Options, size: int) -> str:
    shares = model.demands.shares
    assert shares is not None
    some = f"Only {size} of the {options.count} plans asked for" if size else "No plan"
    text = f"{some} could be chosen within --max-share."
    always = shares.columns[found.points[:, shares.columns].sum(axis=0) == len(found.costs)]
    if len(always) and found.costs and not options.best:
        text += f" Every plan that was found has {_named(model.original, always)} on."
    return f"{text} A greater share{' or a wider gap' * _gap_matters(model.original, options)} may admit more."


def _why_short(model: Prepared, found: Found, options: Options, size: int, clock: Clock) -> Iterator[str]:
    if size and not len(found.space.columns):
        yield "Nothing else counts, so there is one plan."
    elif model.demands.shares and (size < len(found.costs) or options.best):
        yield _on_shares(model, found, options, size)
    elif size < min(len(found.costs), options.count) and options.min_distance > 1:
        yield (
            f"Only {size} of the {len(found.costs)} solutions found could be kept {options.min_distance} variables "
            f"apart, fewer than the {options.count} asked for. That is no proof that more cannot."
        )
    elif size < len(found.chosen):
        yield f"{len(found.chosen) - size} of the solutions failed the last check against the model and were dropped."
    elif size < min(len(found.costs), options.count) and found.space.mixed and not clock.over():
        yield (
            f"Only {size} of the {options.count} plans asked for were found. The other solutions differ from these "
            "only in amounts, and by less than 1% of their ranges."
        )
    elif found.status is Status.EXHAUSTED and model.unbounded:
        yield f"Apart from what is unbounded, there are only {size} of the {options.count} solutions asked for."
    elif found.status is Status.EXHAUSTED and not _gap_matters(model.original, options):
        yield f"There are only {size} of the {options.count} solutions asked for."
    elif found.status is Status.EXHAUSTED:
        gap = "Up to symmetry, the gap" if options.up_to_symmetry else "The gap"
        if options.require or options.lean or options.max_changes is not None:
            gap = f"Under these restrictions, {gap[0].lower()}{gap[1:]}"
        yield f"{gap} admits only {size} of the {options.count} solutions asked for; a wider one may admit more."
    elif clock.over() or found.timed_out or options.work_limit or options.budget:
        cause = clock.cause() if clock.interrupted or clock.out_of_memory else "the limit"
        yield f"{size or 'None'} of the {options.count} solutions asked for came before {cause}."
        if not size and found.optimum.basis == "given":
            yield "If --optimum is better than the model allows, there is nothing to find."
    else:
        yield f"Only {size} of the {options.count} solutions asked for were found; more may exist."
