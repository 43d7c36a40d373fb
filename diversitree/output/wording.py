"""What the table, the page and a notebook all say of a result."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from diversitree.answer import Answer, Status
from diversitree.output.changes import Changes, Freedom, Group
from diversitree.output.figures import figures
from diversitree.support.numbers import DIGITS, decimals_for, fixed, objective, percent, rounded

MAX_NAMED = 12

Table = list[tuple[str, ...]]
"""Cells, the header first."""

_ENDINGS = {
    Status.COMPLETE: "the pool is full",
    Status.EXHAUSTED: "the pool holds all there are",
    Status.LIMIT: "more may exist",
    Status.INTERRUPTED: "Ctrl-C ended the search",
}


def counted(count: int, noun: str) -> str:
    """`no plans`, `1 plan`, `1,000 plans`."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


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
