"""What the table, the page and a notebook all say of a result."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from diversitree.answer import Answer, Range, Status
from diversitree.output.changes import Changes, Freedom, Group, differ

MAX_NAMED = 12

Table = list[tuple[str, ...]]
"""Cells, the header first."""

_ENDINGS = {
    Status.COMPLETE: "the pool is full",
    Status.EXHAUSTED: "the pool holds all there are",
    Status.LIMIT: "a limit ended the search",
    Status.INTERRUPTED: "Ctrl-C ended the search",
}
_BASES = {"proved": "the optimum", "given": "the given optimum", "best-found": "the best value found"}
_MEANINGS = {
    Freedom.MUST: "the same in every plan within the gap, and not 0",
    Freedom.NEVER: "0 in every plan within the gap",
    Freedom.FREE: "plans within the gap differ",
    Freedom.UNSETTLED: "no other value was found, and none was ruled out",
}


def number(value: float) -> str:
    """Six digits or so, and every digit before the point. A solver's dust is 0."""
    value = value if abs(value) > 1e-9 else 0.0
    return f"{value + 0.0:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


def counted(count: int, noun: str) -> str:
    """`no plans`, `1 plan`, `1,000 plans`."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


def headline(result: Answer) -> str:
    """What was found, in one line."""
    found = f"{result.model}: {counted(len(result.solutions), 'plan')}"
    if result.optimum is None or result.objective_limit is None:
        return found
    if result.best_proved is not None:
        return f"{found}, the best {'there are' if result.best_proved else 'found'}"
    width = abs(result.objective_limit - result.optimum)
    gap = f"{100 * width / abs(result.optimum):.4g}%" if width < 10 * abs(result.optimum) else number(width)
    return f"{found} {f'within {gap} of' if width else 'at'} {_BASES[result.optimum_basis]}"


def opening(changes: Changes) -> list[str]:
    """The sense and the optimum; then how far apart the plans are."""
    result, maximize = changes.result, changes.result.sense == "maximize"
    goal = "Maximising the objective" if maximize else "Minimising the objective"
    if result.optimum is None:
        return [f"{goal}."]
    lines = [
        f"{goal}: {_BASES[result.optimum_basis]} is {result.optimum:.10g}, "
        f"and the gap allows {'down' if maximize else 'up'} to {result.objective_limit:.10g}."
    ]
    if result.best_proved is not None:
        lines = [f"{goal}: {_BASES[result.optimum_basis]} is {result.optimum:.10g}."]
    if result.optimum_basis != "proved" and result.optimum_bound is not None:
        lines.append(f"The true optimum is at {'most' if maximize else 'least'} {result.optimum_bound:.10g}.")
    if result.optimum_basis == "best-found" and result.solutions:
        lines = [*_warning(result), *lines, *_certainty(result)]
    if (size := len(changes.apart)) > 1 and changes.quantities:
        apart = np.concatenate([changes.comparison.distances(row)[:row] for row in range(size)])
        lines.append(
            f"Two plans are {apart.mean():.0%} of a quantity's range apart on average: the closest two "
            f"{apart.min():.0%}, the farthest {apart.max():.0%}."
        )
    elif size > 1:
        pairs = changes.apart[np.triu_indices(size, 1)]
        plans = "Two plans" if size == len(result.solutions) else f"Two of the best {size} plans"
        mean = f"{pairs.mean():,.{int(pairs.mean() < 10)}f}".removesuffix(".0")
        spread = f" on average: the closest two in {pairs.min():,}, the farthest in {pairs.max():,}"
        lines.append(
            f"{plans} differ in {mean} of {counted(changes.decisions, 'decision')}{spread * bool(np.ptp(pairs))}."
        )
    return lines


def _warning(result: Answer) -> list[str]:
    """If the true optimum may be better than the best found by over a third of the gap."""
    best, bound, warning = result.optimum or 0.0, result.optimum_bound, "These plans may be far from the true optimum"
    if bound is None:
        return [f"{warning}: no bound on it is known."]
    if abs(best - bound) <= abs((result.objective_limit or 0.0) - best) / 3:
        return []
    room = f"{abs(best - bound) / abs(best):.1%}" if best * bound > 0 else number(abs(best - bound))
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
    table: Table = [("plan", "objective", "gap", "nearest", "changes", f"from {changes.reference_name}")]
    for row, changed in enumerate(changes.changed):
        gap, nearest = changes.comparison.gap(row), changes.nearest(row)
        apart = f"{changes.comparison.nearest(row):.0%}" if changes.quantities else f"{nearest or 0:,}"
        table.append(
            (
                str(row + 1),
                f"{changes.result.solutions[row].objective:.10g}",
                "-" if math.isnan(gap) else f"{gap:.2%}",
                "-" if nearest is None else apart,
                f"{changed[: changes.decisions].sum():,}",
                _changes_of(changes, row, width),
            )
        )
    return [row[:4] for row in table] if changes.quantities else table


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
        return f"{'+' if values[j] else '-'}{name}" if changes.switch[j] else f"{name}={number(values[j])}"

    changed = [(group, group.columns[changes.changed[row, group.columns]]) for group in changes.groups if group.counts]
    changed = [(group, columns) for group, columns in changed if len(columns)]
    for group, columns in changed:
        ordered = columns[np.argsort(changes.switch[columns] & (values[columns] == 0), kind="stable")]
        room = width - sum(len(part) + 2 for part in parts)
        if len(changed) == 1:
            return _within(map(spelt, ordered), len(columns), room)
        if room < 0:
            return ", ".join([*parts, "and more"])
        named = " ".join(map(spelt, ordered[:width]))
        parts.append(named if len(named) <= room else f"{len(columns):,} in {group.label}")
    return ", ".join(parts)


def _within(items: Iterable[str], total: int, width: int) -> str:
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
    same, size = int((~changes.varies[: changes.decisions]).sum()), len(changes.result.solutions)
    if not same or size < 2:
        return ""
    if changes.result.best_proved is not None:
        return f"These {size:,} plans agree on {counted(same, 'decision')}."
    where = "the ranges tell" if changes.freedom else "--ranges tells"
    return (
        f"These {size:,} plans happen to agree on {counted(same, 'decision')}. "
        f"Other plans within the gap may not: {where} what is forced."
    )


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
        return changes.labels[j] + ("" if plain else f" ({extent(ranges[name])})")

    for kind in Freedom:
        if columns := [j for g in changes.groups for j in g.columns.tolist() if changes.freedom.get(j) is kind]:
            rest = [f"and {len(columns) - MAX_NAMED:,} more"] * (len(columns) > MAX_NAMED)
            lists.append((kind.capitalize(), _MEANINGS[kind], [*map(spelt, columns[:MAX_NAMED]), *rest]))
    return lists


def _says_all(span: Range) -> bool:
    return span["proved"] and span["high"] == 1 and span["low"] in (0, 1)


def extent(span: Range) -> str:
    """`3`, `2 to 5`, and whether there may be more."""
    if differ(span["low"], span["high"]):
        return f"{number(span['low'])} to {number(span['high'])}{'' if span['proved'] else ' or wider'}"
    return f"{number(span['low'])}{'' if span['proved'] else ' so far'}"


def details(result: Answer) -> list[tuple[str, str]]:
    """Labelled lines on the scores and the search."""
    lines = []
    if len(result.solutions) > 1:
        diversity = f"{result.dbin:.4f}"
        if result.dbin_bound:
            short = math.ceil(1000 * (1 - result.dbin / result.dbin_bound) - 1e-9) / 1000
            diversity += f", within {short:.1%} of the most diverse set possible (at most {result.dbin_bound:.4f})"
        lines.append(("DBin", diversity))
        if result.dall is not None:
            lines.append(("DAll", f"{result.dall:.4f}"))
    return [
        *lines,
        ("Pool", f"{result.pool_size:,} ({result.status}: {_ENDINGS[result.status]})"),
        ("Preset", f"{result.preset} ({result.setting}): {result.preset_reason}"),
        ("Time", f"{result.seconds['total']:.1f} s, of which {result.seconds['optimum']:.1f} s for the optimum"),
    ]
