"""What the table, the page and a notebook all say of a result."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from diversitree.answer import Answer, Range, Status
from diversitree.output.changes import Changes, Freedom, Group, differ, is_unbounded
from diversitree.output.figures import figures
from diversitree.support.numbers import DIGITS, decimals_for, fixed, objective, percent, rounded

MAX_NAMED = 12
MAX_REQUIREMENTS = 3
MOSTLY = 0.5

Table = list[tuple[str, ...]]
"""Cells, the header first."""

_ENDINGS = {
    Status.COMPLETE: "the pool is full",
    Status.EXHAUSTED: "the pool holds all there are",
    Status.LIMIT: "more may exist",
    Status.INTERRUPTED: "Ctrl-C ended the search",
}
_BASES = {"proved": "the optimum", "given": "the given optimum", "best-found": "the best value found"}
_MEANINGS = {
    Freedom.MUST: "the same in every plan within the gap, and not 0",
    Freedom.NEVER: "0 in every plan within the gap",
    Freedom.FREE: "plans within the gap differ",
    Freedom.UNSETTLED: "no other value was found, and none was ruled out",
}


def counted(count: int, noun: str) -> str:
    """`no plans`, `1 plan`, `1,000 plans`."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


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
    if result.best_proved is not None:
        pinned = ["those that are kept"] * bool(result.kept) + ["the nearest to today's"] * bool(result.near)
        beside = f" beside {' and '.join(pinned)}" * bool(pinned)
        return (
            f"{found}, the best {'there are' if result.best_proved else 'found'}{beside}" if result.solutions else found
        )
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


def opening(changes: Changes) -> list[str]:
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


def plans(changes: Changes, width: int) -> Table:
    """A row per plan shown. Its changes are spelt out in about `width` characters."""
    result = changes.result
    beside = [
        figures([plan[name] for plan in result.solutions[: len(changes.values)]] or [0])
        for name in changes.shown_beside
    ]
    table: Table = [
        ("plan", "objective", "gap", *changes.shown_beside, "nearest", "changes", f"from {changes.reference_name}")
    ]
    for row, changed in enumerate(changes.changed):
        gap, nearest = changes.comparison.gap(row), changes.nearest(row)
        apart = percent(changes.comparison.nearest(row)) if changes.quantities else f"{nearest or 0:,}"
        table.append(
            (
                str(row + 1),
                objective(result.solutions[row].objective),
                "-" if math.isnan(gap) else percent(gap, 2),
                *(column[row] for column in beside),
                "-" if nearest is None else apart,
                f"{changed[: changes.decisions].sum():,}",
                _changes_of(changes, row, width),
            )
        )
    return [row[: -1 if result.near else -2] for row in table] if changes.quantities else table


def legend(changes: Changes) -> str:
    """How to read `plans`."""
    total = len(changes.result.solutions)
    text = "Nearest (to another plan) and changes are counts of decisions."
    if changes.quantities:
        text = "Nearest is the distance to the most similar plan, as a mean share of the ranges."
    elif changes.switch[: changes.decisions].any():
        text += " + is switched on, - is switched off."
    if total > len(changes.values):
        text += f" These are the best {len(changes.values)} of {total:,}; CSV and JSON output hold them all."
    return text


def _changes_of(changes: Changes, row: int, width: int) -> str:
    """Each family by name while there is room, else by count."""
    values = changes.values[row]
    parts: list[str] = []

    def spelt(j: int) -> str:
        name = changes.labels[j]
        if changes.switch[j]:
            return f"{'+' if values[j] else '-'}{name}"
        return f"{name}={figures([*changes.values[:, j], changes.reference[j]], changes.spans[j])[row]}"

    changed = [(group, group.columns[changes.changed[row, group.columns]]) for group in changes.groups if group.counts]
    changed = [(group, columns) for group, columns in changed if len(columns)]
    for group, columns in changed:
        ordered = columns[np.argsort(changes.switch[columns] & (values[columns] == 0), kind="stable")]
        room = width - sum(len(part) + 2 for part in parts)
        if len(changed) == 1:
            return within(map(spelt, ordered), len(columns), room)
        if room < 0:
            return ", ".join([*parts, "and more"])
        named = " ".join(map(spelt, ordered[:width]))
        parts.append(named if len(named) <= room else f"{len(columns):,} in {group.label}")
    return ", ".join(parts)


def within(items: Iterable[str], total: int, width: int) -> str:
    """As many as fit, and at least one."""
    shown: list[str] = []
    for item in items:
        if shown and len(" ".join([*shown, item])) > width:
            return f"{' '.join(shown)} and {total - len(shown):,} more"
        shown.append(item)
    return " ".join(shown)


def share(group: Group) -> str:
    """`7 of 12 differ`. A result does not list the other variables that are always 0, so those have no total."""
    total = f" of {len(group.columns):,}" if group.counts else ""
    return f"{group.differing:,}{total} differ{'s' * (group.differing == 1)}"


def sameness(changes: Changes) -> str:
    """On the decisions that no plan of the set changes; empty if there are none."""
    result = changes.result
    same = np.flatnonzero(~changes.varies[: changes.decisions]).tolist()
    size = len(result.solutions)
    if not same or size < 2:
        return ""
    text = f"These {size:,} plans agree on {counted(len(same), 'decision')}"
    all_there_are = result.status is Status.EXHAUSTED and size == result.pool_size
    if result.best_proved is not None or result.criteria or (all_there_are and not changes.freedom):
        return f"{text}."
    if not changes.freedom:
        return f"{text}. --ranges tells what is forced, and where other plans within the gap differ."
    tally = Counter(changes.freedom.get(j, Freedom.UNSETTLED) for j in same)
    kinds = {
        "forced": tally[Freedom.MUST] + tally[Freedom.NEVER],
        "by chance": tally[Freedom.FREE],
        "unsettled": tally[Freedom.UNSETTLED],
    }
    return f"{text}: {', '.join(f'{count:,} {kind}' for kind, count in kinds.items() if count)}."


def freedoms(changes: Changes) -> Table:
    """By family, how many decisions are of each `Freedom`; empty without ranges."""
    if not changes.freedom:
        return []
    tallies = [(g.label, Counter(map(changes.freedom.get, g.columns.tolist()))) for g in changes.groups if g.counts]
    return [("", *Freedom), *((label, *(f"{tally[kind]:,}" for kind in Freedom)) for label, tally in tallies)]


def freedom_lists(changes: Changes) -> list[tuple[str, str, list[str]]]:
    """For each `Freedom` that occurs: its name, its meaning, and its first few decisions."""
    ranges, lists = changes.result.ranges or {}, []

    def spelt(j: int) -> str:
        name = changes.names[j]
        plain = changes.freedom[j] is Freedom.NEVER or (changes.switch[j] and _says_all(ranges[name]))
        if plain and changes.freedom[j] is not Freedom.FREE and name in (changes.result.prices or {}):
            other_way = "with" if changes.freedom[j] is Freedom.NEVER else "without"
            return f"{changes.labels[j]} ({other_way} it, {price(changes.result, name)})"
        return changes.labels[j] + ("" if plain else f" ({extent(changes, j)})")

    for kind in Freedom:
        if columns := [j for g in changes.groups for j in g.columns.tolist() if changes.freedom.get(j) is kind]:
            rest = [f"and {len(columns) - MAX_NAMED:,} more"] * (len(columns) > MAX_NAMED)
            lists.append((kind.capitalize(), _MEANINGS[kind], [*map(spelt, columns[:MAX_NAMED]), *rest]))
    return lists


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


def _says_all(span: Range) -> bool:
    return span["proved"] and span["high"] == 1 and span["low"] in (0, 1)


def extent(changes: Changes, column: int) -> str:
    """A decision's range: `3`, `2 to 5`, and whether there may be more."""
    decision = changes.result.decisions[column]
    span = (changes.result.ranges or {})[decision.name]
    low, high = figures([span["low"], span["high"]], decision.span)
    if is_unbounded(decision):
        if span["outer_low"] is not None:
            return f"{low} and up, unbounded"
        return "unbounded" if span["outer_high"] is None else f"{high} and down, unbounded"
    if differ(span["low"], span["high"], span=decision.span):
        return f"{low} to {high}{'' if span['proved'] else ' or wider'}"
    return f"{low}{'' if span['proved'] else ' so far'}"


def details(result: Answer) -> list[tuple[str, str]]:
    """Labelled lines on the scores and the search."""
    lines = []
    if len(result.solutions) > 1:
        diversity = fixed(result.dbin, 4)
        if result.dbin_bound:
            short = 1 - result.dbin / result.dbin_bound
            short = rounded(short, min(decimals_for(short, DIGITS), 9), math.ceil)
            most = fixed(result.dbin_bound, 4)
            diversity += f", within {percent(short)} of the most diverse set possible (at most {most})"
        lines.append(("DBin", diversity))
        if result.dall is not None:
            lines.append(("DAll", fixed(result.dall, 4)))
    total = fixed(result.seconds["total"])
    return [
        *lines,
        ("Pool", f"{result.pool_size:,} ({result.status}: {_ENDINGS[result.status]})"),
        ("Preset", f"{result.preset} ({result.setting}): {result.preset_reason}"),
        ("Time", f"{total} s, of which {fixed(result.seconds['optimum'])} s for the optimum"),
    ]
