"""Families of yes-or-no decisions that have two indices or more, such as a roster, laid out as grids."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from diversitree.output.changes import Changes, Group

MAX_CELLS = 12_000
LEAST_FILLED = 0.15
_BRACKETED = re.compile(r"[\[({](.*)[\])}]")


class Grid(NamedTuple):
    """The first index gives the row, and the others the column."""

    label: str
    columns: list[str]
    rows: list[tuple[str, list[int | None]]]
    """Each cell has its decision's place among the `Changes`' names."""


def grids(changes: Changes) -> list[Grid]:
    """One for each family that suits."""
    found = (_grid(changes, group) for group in changes.groups if group.counts and len(group.columns) <= MAX_CELLS)
    return [grid for grid in found if grid]


def _grid(changes: Changes, group: Group) -> Grid | None:
    if "…" not in group.label or not changes.switch[group.columns].all():
        return None
    stem = group.label.partition("…")[0]
    indices = [_indices(changes.labels[column], stem) for column in group.columns]
    if min(map(len, indices)) < 2:
        return None
    cells = {(own[0], " ".join(own[1:])): column for own, column in zip(indices, group.columns.tolist(), strict=True)}
    rows, columns = (sorted(dict.fromkeys(keys), key=_numbers_in_order(keys)) for keys in zip(*cells, strict=True))
    size = len(rows) * len(columns)
    if len(cells) < max(len(indices), LEAST_FILLED * size) or size > MAX_CELLS or min(len(rows), len(columns)) < 2:
        return None
    return Grid(group.label, columns, [(row, [cells.get((row, column)) for column in columns]) for row in rows])


def _indices(name: str, stem: str) -> list[str]:
    """From `x[a,1]`, `x(a)(1)` or `x_a_1`. PuLP writes `x_('a',_1)`."""
    bracketed = _BRACKETED.search(name)
    inner = bracketed[1] if bracketed else name.removeprefix(stem)
    parts = re.split(r"[,;]|[\])}][\[({]", inner)
    if len(parts) == 1:
        parts = re.split(r"[_.]", inner)
    return [part for own in parts if (part := own.strip("_'\" "))]


def _numbers_in_order(keys: tuple[str, ...]) -> Callable[[str], list[int]]:
    """Keys that differ only in numbers are sorted by those. Any others, such as weekdays, stay in the model's order."""
    alike = len({re.sub(r"\d+", "", key) for key in keys}) == 1
    return lambda key: list(map(int, re.findall(r"\d+", key))) if alike else []
