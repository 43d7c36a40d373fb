"""The first lines on a result: what was found, around which optimum, and what a planner's requests cost."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from diversitree.answer import Answer
from diversitree.output.changes import Changes, differ
from diversitree.output.wording import counted
from diversitree.support.numbers import fixed, objective, percent

MAX_REQUIREMENTS = 3
MOSTLY = 0.5
_BASES = {"proved": "the optimum", "given": "the given optimum", "best-found": "the best value found"}


def headline(result: Answer) -> str:
    """What was found, in one line."""
    found = f"{result.model}: {counted(len(result.solutions), 'plan')}"
    if result.optimum is None or result.objective_limit is None:
        return found
    if result.requirements and not result.solutions and (cost := required_cost(result)):
        return f"{found} within the gap: meeting {_requirements(result)} {cost}"
    if result.front_proved is not None:
        front = "that make up the whole front" if result.front_proved else "on the front"
        return f"{found} {front} of the objective against {' and '.join(result.criteria)}"
    if result.best_proved is not None and not result.solutions:
        return found
    if result.best_proved is not None:
        pinned = ["those that are kept"] * bool(result.kept) + ["the nearest to today's"] * bool(result.near)
        beside = f" beside {' and '.join(pinned)}" * bool(pinned)
        return f"{found}, the best {'there are' if result.best_proved else 'found'}{beside}"
    width = abs(result.objective_limit - result.optimum)
    gap = f"{100 * width / abs(result.optimum):.4g}%" if width < 10 * abs(result.optimum) else objective(width, 6)
    return f"{found} {f'within {gap} of' if width else 'at'} {_BASES[result.optimum_basis]}"


def worse_by(result: Answer, value: float) -> str:
    """Than the optimum: `6.10% more`, or in the objective's own units where a share would say nothing."""
    optimum = result.optimum or 0.0
    way = "less" if result.sense == "maximize" else "more"
    if not differ(value, optimum, span=min(abs(optimum), 1)):
        return "the same"
    worse = abs(value - optimum)
    return f"{percent(worse / abs(optimum)) if worse < 100 * abs(optimum) else objective(worse, 6)} {way}"


def required_cost(result: Answer) -> str:
    """What the best plan that meets the requirements comes to; empty if none is known."""
    if result.required_optimum is None:
        return ""
    verb = "gives" if result.sense == "maximize" else "costs"
    worse = worse_by(result, result.required_optimum)
    than = f"{'as' if worse == 'the same' else 'than'} {_BASES[result.optimum_basis]}"
    unproved = "" if result.required_proved else ", in the best plan found"
    return f"{verb} {objective(result.required_optimum)}, {worse} {than}{unproved}"


def _requirements(result: Answer) -> str:
    more = len(result.requirements) - MAX_REQUIREMENTS
    return " and ".join([*result.requirements[:MAX_REQUIREMENTS], *[f"{more:,} more"] * (more > 0)])


def _asked(result: Answer) -> Iterator[str]:
    """What a planner should know of the gap and the plans, before looking at them."""
    if result.solutions and (cost := required_cost(result)):
        yield f"Meeting {_requirements(result)} {cost}."
    if result.near and (fewest := result.near["fewest_changes"]) is not None:
        most = result.near["max_changes"]
        within = f", and none has more than {most:,}" if most is not None and most >= fewest else ""
        yield f"The plan nearest to today's has {counted(fewest, 'change')}{within}."
    optimum = result.optimum or 0.0
    fixed_part = result.unavoidable or 0.0
    width = abs((result.objective_limit or 0.0) - optimum)
    if optimum and width and MOSTLY < fixed_part / optimum < 1 - 1e-9:
        yield (
            f"Of that objective, {objective(fixed_part, 6)} ({percent(fixed_part / optimum)}) is a part that no plan "
            f"can avoid, so the gap is {percent(width / abs(optimum - fixed_part))} of the rest."
        )
    if wasteful := [solution for solution in result.solutions if solution.needless]:
        yield (
            f"{len(wasteful):,} of these plans {'has' if len(wasteful) == 1 else 'have'} a binary on that could "
            f"simply be switched off for a better objective, such as {wasteful[0].needless[0]}. --lean leaves them out."
        )


def sentences(changes: Changes) -> list[str]:
    """The sense and the optimum; then how far apart the plans are."""
    result, maximize = changes.result, changes.result.sense == "maximize"
    goal = "Maximising the objective" if maximize else "Minimising the objective"
    if result.optimum is None or result.objective_limit is None:
        return [f"{goal}."]
    lines = [
        f"{goal}: {_BASES[result.optimum_basis]} is {objective(result.optimum)}, "
        f"and the gap allows {'down' if maximize else 'up'} to {objective(result.objective_limit)}."
    ]
    if result.best_proved is not None or result.front_proved is not None:
        lines = [f"{goal}: {_BASES[result.optimum_basis]} is {objective(result.optimum)}."]
    if result.optimum_basis != "proved" and result.optimum_bound is not None:
        lines.append(f"The true optimum is at {'most' if maximize else 'least'} {objective(result.optimum_bound)}.")
    if result.optimum_basis == "best-found" and result.solutions:
        lines = [*_warning(result), *lines, *_certainty(result)]
    if (size := len(changes.apart)) > 1 and changes.quantities:
        apart = np.concatenate([changes.comparison.distances(row)[:row] for row in range(size)])
        lines.append(
            f"Two plans are {percent(apart.mean())} of a quantity's range apart on average: the closest two "
            f"{percent(apart.min())}, the farthest {percent(apart.max())}."
        )
    elif size > 1:
        pairs = changes.apart[np.triu_indices(size, 1)]
        plans = "Two plans" if size == len(result.solutions) else f"Two of the best {size} plans"
        mean = f"{pairs.mean():,.0f}" if pairs.mean().is_integer() else fixed(pairs.mean())
        spread = f" on average: the closest two in {pairs.min():,}, the farthest in {pairs.max():,}"
        lines.append(
            f"{plans} differ in {mean} of {counted(changes.decisions, 'decision')}{spread * bool(np.ptp(pairs))}."
        )
    return [*lines, *_asked(result)]


def _warning(result: Answer) -> list[str]:
    """If the true optimum may be better than the best found by over a third of the gap."""
    best, bound, warning = result.optimum or 0.0, result.optimum_bound, "These plans may be far from the true optimum"
    if bound is None:
        return [f"{warning}: no bound on it is known."]
    if abs(best - bound) <= abs((result.objective_limit or 0.0) - best) / 3:
        return []
    room = percent(abs(best - bound) / abs(best)) if best * bound > 0 else objective(abs(best - bound), 6)
    return [f"{warning}: it may be up to {room} better than the best value found."]


def _certainty(result: Answer) -> list[str]:
    """The plans are in order, so the certified ones come first."""
    sure, total = sum(bool(solution.certified) for solution in result.solutions), len(result.solutions)
    if not sure:
        return []
    which = "Every plan is" if sure == total else "Plan 1 is" if sure == 1 else f"Plans 1 to {sure} are"
    return [f"{which} certified: proved to be within the gap of the true optimum."]


def price(result: Answer, name: str) -> str:
    """Of having this binary the other way: `6.10% more`, `impossible`, or as much as is known."""
    own = (result.prices or {})[name]
    found, bound = own["objective"], own["bound"]
    if own["proved"]:
        impossible = "impossible as required" if result.requirements else "impossible"
        return impossible if found is None else worse_by(result, found)
    sign = -1 if result.sense == "maximize" else 1
    rises = bound is not None and sign * (bound - (result.optimum or 0.0)) > 0
    known = [f"at least {worse_by(result, bound or 0.0)}"] * rises
    known += [f"at most {worse_by(result, found or 0.0)}"] * (found is not None)
    return ", ".join(known) or "not known"
