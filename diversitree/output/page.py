"""A result as one self-contained web page, and as a notebook's cell."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from diversitree.answer import Answer
from diversitree.output import wording
from diversitree.output.changes import Changes, Freedom, Group
from diversitree.output.html import render
from diversitree.output.quantities import MAX_SHOWN, heading, quantities, values_table

MAX_VARIABLES = 25_000


class Row(NamedTuple):
    """A variable, across the plans."""

    name: str
    reference: str
    cells: list[tuple[str, str]]
    """For each plan, `up` or `down` and its value, or nothing if it has the reference's. Empty if none moves."""
    freedom: str
    extent: str


def render_result(result: Answer) -> str:
    """The summary, then every variable in every plan, and the solver's details."""
    changes = Changes(result)
    moves = changes.varies | changes.changed.any(axis=0)
    wanted = np.flatnonzero(moves | (np.arange(len(moves)) < changes.decisions))
    shown = np.zeros(len(moves), dtype=bool)
    shown[wanted[np.argsort(~moves[wanted], kind="stable")][:MAX_VARIABLES]] = True
    # The few quantities that count have a table of their own.
    listed = [
        own for own in changes.groups if not (own.counts and changes.quantities and changes.decisions <= MAX_SHOWN)
    ]
    apart, size = changes.apart, len(changes.apart)
    if changes.quantities:
        apart = np.rint([100 * changes.comparison.distances(row)[:size] for row in range(size)]).astype(int)
    return render(
        "diversitree.output",
        "result.html",
        **_summary(changes),
        families=[(group, rows) for group in listed if (rows := _rows(changes, group, shown, moves))],
        left_out=len(wanted) - int(shown.sum()),
        reference_objective=f"{changes.reference_objective:.10g}",
        kinds=list(Freedom) if changes.freedom and any(own.counts for own in listed) else [],
        apart=apart.tolist(),
        farthest=int(apart.max(initial=1)),
    )


def render_cell(result: Answer) -> str:
    """The summary alone, with no script and no style that could reach the rest of a notebook."""
    return render("diversitree.output", "cell.html", **_summary(Changes(result)))


def _summary(changes: Changes) -> dict[str, Any]:
    result = changes.result
    groups = [group for group in changes.groups if group.counts or group.differing]
    shown = quantities(changes) if changes.quantities and result.solutions else []
    return {
        "quantities": shown,
        "values": values_table(changes, shown),
        "ranges_heading": heading(changes),
        "reference": changes.reference_name,
        "title": wording.headline(result),
        "opening": wording.opening(changes),
        "notes": result.notes,
        "size": len(changes.values),
        "plans": wording.plans(changes, 80),
        "legend": wording.legend(changes),
        "groups": groups if len(result.solutions) > 1 and not shown else [],
        "share": wording.share,
        "sameness": wording.sameness(changes),
        "freedoms": [] if shown else wording.freedoms(changes),
        "freedom_lists": wording.freedom_lists(changes),
        "details": wording.details(result),
    }


def _rows(changes: Changes, group: Group, shown: np.ndarray, moves: np.ndarray) -> list[Row]:
    ranges, rows = changes.result.ranges or {}, []
    columns = group.columns[shown[group.columns]].tolist()
    # Only the decisions come in the model's order.
    for j in columns if group.counts else sorted(columns, key=lambda j: _natural(changes.names[j])):
        name, reference = changes.names[j], changes.reference[j]
        column = zip(changes.values[:, j].tolist(), changes.changed[:, j].tolist(), strict=True) if moves[j] else ()
        cells = [("up" if v > reference else "down", wording.number(v)) if new else ("", "") for v, new in column]
        freedom = changes.freedom.get(j, "")
        extent = wording.extent(ranges[name]) if freedom else ""
        rows.append(Row(changes.labels[j], wording.number(reference), cells, freedom, extent))
    return rows


def _natural(name: str) -> str:
    """A key that sorts `x2` before `x10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
