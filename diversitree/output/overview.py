"""What the plans are, in few words: the optimal one, how often each decision is on, their kinds, and the prices."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from diversitree.output.changes import Changes, Group
from diversitree.output.figures import figures
from diversitree.output.opening import price
from diversitree.output.wording import Table, counted, within
from diversitree.support.numbers import objective

MAX_FAMILIES = 4
MAX_KINDS = 4
MAX_MARKS = 2
WORTH_TELLING = 0.15
"""A split into two kinds must explain this share of all the differences."""


class Kind(NamedTuple):
    """Plans that these marks, taken together, tell from all the others."""

    rows: np.ndarray
    marks: list[str]


def optimal_plan(changes: Changes, width: int) -> list[str]:
    """A line for each family of decisions: those that are not zero in the optimal plan."""
    best = changes.result.reference
    if best is None or changes.quantities:
        return []
    held = best.values | best.measures
    lines = []
    for group in [own for own in changes.groups if own.counts][:MAX_FAMILIES]:
        used = [j for j in group.columns.tolist() if held.get(changes.names[j])]
        named = (
            changes.labels[j] + ("" if changes.switch[j] else f"={figures([held[changes.names[j]]])[0]}") for j in used
        )
        lines.append(
            f"{len(used):,} of {len(group.columns):,} in {group.label}"
            + f": {within(named, len(used), width)}" * bool(used)
        )
    return lines


def frequency(changes: Changes, group: Group, width: int) -> str:
    """In how many plans the family's yes-or-no decisions are on, the commonest first. Empty if none is ever."""
    times = changes.comparison.times_on()
    columns = group.columns[changes.switch[group.columns]] if group.counts else group.columns[:0]
    columns = columns[times[columns] > 0]
    # Those that are always on say the least.
    order = np.lexsort((-times[columns], times[columns] == len(changes.result.solutions)))
    return within((f"{changes.labels[j]}:{times[j]:,}" for j in columns[order]), len(columns), width)


def kinds(changes: Changes) -> list[str]:
    """The plans are split by one decision at a time, that which best sets apart plans that differ in much."""
    live = np.flatnonzero((changes.switch & changes.varies)[: changes.decisions])
    if len(changes.values) < 4 or not len(live) or changes.result.criteria:
        return []
    # Small families are mostly the design, so their decisions are named first.
    by_family = np.concatenate([own.columns for own in changes.groups if own.counts])
    live = by_family[np.isin(by_family, live)]
    bits = changes.values[:, live]
    least = WORTH_TELLING * _scatter(bits)
    found = [Kind(np.arange(len(bits)), [])]
    while len(found) < MAX_KINDS:
        gain, column, place = max((*_best_split(bits[kind.rows]), place) for place, kind in enumerate(found))
        if gain <= least:
            break
        kind = found.pop(place)
        own = bits[kind.rows]
        alike = np.flatnonzero((own == own[:, [column]]).all(axis=0) | (own != own[:, [column]]).all(axis=0))
        for side in (own[0, column], 1 - own[0, column]):
            rows = kind.rows[own[:, column] == side]
            marks = [f"{'+' if bits[rows[0], j] else '-'}{changes.labels[live[j]]}" for j in alike[:MAX_MARKS]]
            found.append(Kind(rows, [*kind.marks, *marks]))
    found.sort(key=lambda kind: kind.rows[0])
    return [f"plans {', '.join(map(str, kind.rows + 1))}: {' '.join(kind.marks)}" for kind in found] * (len(found) > 1)


def _scatter(bits: np.ndarray) -> float:
    return float(((bits - bits.mean(axis=0)) ** 2).sum())


def _best_split(bits: np.ndarray) -> tuple[float, int]:
    """By how much it lowers the scatter, and the first column that makes it. Each side has two plans or more."""
    size = len(bits)
    centred = bits - bits.mean(axis=0)
    on = bits.sum(axis=0)
    explained = (bits * ((centred @ centred.T) @ bits)).sum(axis=0) * size / np.maximum(on * (size - on), 1)
    gains = np.round(explained, 9) * (np.minimum(on, size - on) >= 2)
    return float(gains.max()), int(np.argmax(gains))


def prices(changes: Changes, most: int) -> tuple[Table, str]:
    """The dearest to do without, and the cheapest to add, each up to `most`; and a line on the rest."""
    result = changes.result
    if not result.prices or result.reference is None:
        return [], ""
    sign = -1 if result.sense == "maximize" else 1
    label_of = dict(zip(changes.names, changes.labels, strict=True))
    known = result.prices

    def cost(name: str) -> float:
        own = known[name]["objective"]
        return math.inf if own is None else sign * own

    on = sorted((name for name in known if result.reference.values.get(name)), key=cost, reverse=True)
    off = sorted((name for name in known if not result.reference.values.get(name)), key=cost)
    table: Table = [("", "objective", "against the optimum")]
    for way, names in (("without", on), ("with", off)):
        for name in names[:most]:
            found = known[name]["objective"]
            table.append(
                (f"{way} {label_of.get(name, name)}", "-" if found is None else objective(found), price(result, name))
            )
    rest = len(known) - len(table) + 1
    unproved = sum(not own["proved"] for own in known.values())
    lines = [f"{counted(rest, 'further price').capitalize()} in the JSON output."] * bool(rest)
    lines += [f"{unproved:,} of {len(known):,} are not proved."] * bool(unproved)
    return table, " ".join(lines)
