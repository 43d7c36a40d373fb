"""Ranges in words: which decisions are forced, and which are free."""

from __future__ import annotations

from collections import Counter

from diversitree.answer import Range
from diversitree.output.changes import Changes, Freedom, differ, is_unbounded
from diversitree.output.figures import figures
from diversitree.output.opening import price
from diversitree.output.wording import MAX_NAMED, Table

_MEANINGS = {
    Freedom.MUST: "the same in every plan within the gap, and not 0",
    Freedom.NEVER: "0 in every plan within the gap",
    Freedom.FREE: "plans within the gap differ",
    Freedom.UNSETTLED: "no other value was found, and none was ruled out",
}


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
