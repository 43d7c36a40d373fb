"""An NL file has no names. AMPL and Pyomo write them beside it, one a line, to a .col and a .row file."""

from __future__ import annotations

import re
from dataclasses import replace

from diversitree.model.problem import Problem

_ROW = re.compile(r"n?lc(\d+)")
"""SCIP's name for the constraint at this place."""


def with_names(problem: Problem, content: bytes, col: str, row: str) -> Problem:
    """The problem from an NL file's `content`, with the names in the two texts. Either may be empty."""
    header = [
        [int(word) for word in re.findall(rb"\d+", line.partition(b"#")[0])] for line in content.split(b"\n", 10)[:10]
    ]
    size, constraints, objectives = header[1][:3]
    rows = _lines(row)
    if len(rows) >= constraints + objectives:
        problem = replace(problem, row_names=tuple(_row_name(name, rows) for name in problem.row_names))
    columns = _lines(col)
    if not columns:
        return problem
    # The names of defined variables may follow those of the true ones.
    names = tuple(columns[:size])
    if len(set(names)) == size and len(columns) <= size + sum(header[9]):
        return replace(problem, names=names)
    note = f"The .col file was not used: it has {len(set(columns)):,} different names, for {size:,} variables."
    return replace(problem, notes=(*problem.notes, note))


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def _row_name(name: str, rows: list[str]) -> str:
    found = _ROW.fullmatch(name)
    return rows[int(found[1])] if found else name
