"""Saving a result."""

from __future__ import annotations

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from diversitree.answer import Answer
from diversitree.output.comparison import Comparison
from diversitree.output.page import render_result
from diversitree.support import solution_files
from diversitree.support.destination import FOLDER, check_destination, is_read_only
from diversitree.support.tables import cell, to_csv
from diversitree.support.writing import write_atomically

KIND = "diversitree-result"
VERSION = 5


def save(result: Answer, path: str | os.PathLike[str]) -> None:
    """Write the format that `path` asks for."""
    kind = check_destination(path, len(result.solutions))
    if kind == FOLDER:
        _write_sol_files(result, Path(path))
    else:
        render = {".json": lambda result: to_json(result) + "\n", ".csv": _csv, ".html": render_result}[kind]
        write_atomically(Path(path), render(result))


def to_json(result: Answer) -> str:
    """One JSON object."""
    trace = [point._asdict() for point in result.trace]
    return json.dumps(
        {"format": KIND, "version": VERSION, **vars(result), "trace": trace}, default=_fields, allow_nan=False
    )


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _csv(result: Answer) -> str:
    comparison = Comparison(result)
    rows = zip(result.solutions, comparison.values.tolist(), strict=True)
    body = [[number, solution.objective, *values] for number, (solution, values) in enumerate(rows, 1)]
    return to_csv([["solution", "objective", *comparison.names], *body])


def _write_sol_files(result: Answer, folder: Path) -> None:
    """SCIP's format. Files left from an earlier, larger set would pass for part of this one, so they go."""
    if not result.solutions:
        return
    earlier = solution_files.earlier_sets(folder)
    written = set()
    for number, solution in enumerate(result.solutions, 1):
        name = solution_files.name(number, len(result.solutions))
        lines = [f"objective value: {solution.objective!r}", f"# sense: {result.sense}"]
        lines += [f"{variable} {cell(value)}" for variable, value in solution.values.items()]
        write_atomically(folder / name, solution_files.sealed(name, "\n".join(lines) + "\n"))
        written.add((folder / name).resolve())
    for path in earlier:
        if path.resolve() not in written and not is_read_only(path):
            path.unlink()
