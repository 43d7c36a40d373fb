"""A result as one self-contained web page, and as a notebook's cell."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from diversitree.answer import Answer
from diversitree.output import freedom, front, opening, overview, statistics, wording
from diversitree.output.changes import Changes, Freedom, Group
from diversitree.output.figures import figures
from diversitree.output.grids import grids
from diversitree.output.html import render
from diversitree.output.quantities import MAX_SHOWN, heading, quantities, values_table
from diversitree.support.numbers import objective, percent

MAX_VARIABLES = 25_000
MAX_PRICES = 500


class Row(NamedTuple):
    """A variable, across the plans."""

    name: str
    reference: str
    cells: list[tuple[str, str]]
    """For each plan, `up` or `down` and its value, or nothing if it has the reference's. Empty if none moves."""
    freedom: str
    extent: str
    pin: int | None
    """For a yes-or-no decision, its place among the names."""


def render_result(result: Answer) -> str:
    """The summary, then every variable in every plan, and the solver's details."""
    changes = Changes(result)
    moves = changes.varies | changes.moved.any(axis=0)
    wanted = np.flatnonzero(moves | (np.arange(len(moves)) < changes.decisions))
    shown = np.zeros(len(moves), dtype=bool)
    shown[wanted[np.argsort(~moves[wanted], kind="stable")][:MAX_VARIABLES]] = True
    # The few quantities that count have a table of their own.
    listed = [
        own for own in changes.groups if not (own.counts and changes.quantities and changes.decisions <= MAX_SHOWN)
    ]
    laid_out = grids(changes) if result.solutions else []
    cells = [cell for grid in laid_out for _, row in grid.rows for cell in row if cell is not None]
    in_grids = np.isin(np.arange(len(shown)), cells)
    return render(
        "diversitree.output",
        "result.html",
        **_summary(changes, MAX_PRICES),
        families=[(group, rows) for group in listed if (rows := _rows(changes, group, shown, moves))],
        left_out=len(wanted) - int(shown.sum()),
        reference_objective="" if np.isnan(changes.reference_objective) else objective(changes.reference_objective),
        grids=laid_out,
        switches=_switches(changes, shown | in_grids),
        plots=front.front_plots(result),
        plot_box=(front.WIDTH, front.HEIGHT),
        charts=statistics.trace_charts(result),
        box=(statistics.WIDTH, statistics.HEIGHT),
        subsolvers=[statistics.HEADER, *statistics.statistics_rows(result)],
        kinds=list(Freedom) if changes.freedom and any(own.counts for own in listed) else [],
        apart=_plan_against_plan(changes),
    )


def render_cell(result: Answer) -> str:
    """The summary alone, with no script and no style that could reach the rest of a notebook."""
    return render("diversitree.output", "cell.html", **_summary(Changes(result), wording.MAX_NAMED))


def _switches(changes: Changes, shown: np.ndarray) -> dict[int, tuple[str, str]]:
    """For the script: each yes-or-no decision's name, and a digit for the reference and for each plan."""
    digits = (np.vstack([changes.reference, changes.values]) != 0).astype(int)
    columns = np.flatnonzero((changes.switch & shown)[: changes.decisions]).tolist()
    return {j: (changes.labels[j], "".join(map(str, digits[:, j].tolist()))) for j in columns}


def _summary(changes: Changes, most_prices: int) -> dict[str, Any]:
    result = changes.result
    groups = [group for group in changes.groups if group.counts or group.differing]
    shown = quantities(changes) if changes.quantities and result.solutions else []
    return {
        "quantities": shown,
        "values": values_table(changes, shown),
        "ranges_heading": heading(changes),
        "reference": changes.reference_name,
        "title": opening.headline(result),
        "opening": opening.sentences(changes),
        "notes": result.notes,
        "size": len(changes.values),
        "plans": wording.plans(changes, 80),
        "legend": wording.legend(changes),
        "groups": groups if len(result.solutions) > 1 and not shown else [],
        "share": wording.share,
        "best_name": changes.best_name,
        "optimal_plan": overview.optimal_plan(changes, 160),
        "plan_kinds": overview.kinds(changes),
        "frequency": lambda group: overview.frequency(changes, group, 200),
        "prices": overview.prices(changes, most_prices),
        "sameness": wording.sameness(changes),
        "freedoms": [] if shown else freedom.freedoms(changes),
        "freedom_lists": freedom.freedom_lists(changes),
        "details": wording.details(result),
    }


def _plan_against_plan(changes: Changes) -> list[list[tuple[str, float]]]:
    """Each distance as text, and as a share of the greatest."""
    apart = changes.apart
    texts = [[str(count) for count in row] for row in apart]
    if changes.quantities:
        apart = np.array([changes.comparison.distances(row)[: len(apart)] for row in range(len(apart))])
        texts = [[percent(share).removesuffix("%") for share in row] for row in apart]
    shades = apart / (apart.max(initial=0) or 1)
    return [list(zip(*row, strict=True)) for row in zip(texts, shades.tolist(), strict=True)]


def _rows(changes: Changes, group: Group, shown: np.ndarray, moves: np.ndarray) -> list[Row]:
    rows = []
    columns = group.columns[shown[group.columns]].tolist()
    # Only the decisions come in the model's order.
    for j in columns if group.counts else sorted(columns, key=lambda j: _natural(changes.names[j])):
        reference = float(changes.reference[j])
        values = changes.values[:, j].tolist() if moves[j] else []
        said, *texts = figures([reference, *values], changes.spans[j])
        column = zip(values, texts, changes.moved[:, j].tolist(), strict=False)
        cells = [("up" if value > reference else "down", text) if new else ("", "") for value, text, new in column]
        kind = changes.freedom.get(j, "")
        extent = freedom.extent(changes, j) if kind else ""
        rows.append(
            Row(changes.labels[j], said, cells, kind, extent, j if group.counts and changes.switch[j] else None)
        )
    return rows


def _natural(name: str) -> str:
    """A key that sorts `x2` before `x10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
