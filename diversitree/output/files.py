"""Saving a result."""

from __future__ import annotations

import json
import os
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from diversitree.answer import Answer
from diversitree.output.comparison import Comparison
from diversitree.output.page import render_result
from diversitree.support.destination import FOLDER, check_destination
from diversitree.support.storage import write_atomically
from diversitree.support.tables import cell, to_csv

KIND = "diversitree-result"
VERSION = 4


def save(result: Answer, path: str | os.PathLike[str]) -> None:
    """Write the format that `path` asks for."""
    kind = check_destination(path)
    if kind == FOLDER:
        _write_sol_files(result, Path(path))
    else:
        render = {".json": lambda result: to_json(result) + "\n", ".csv": _csv, ".html": render_result}[kind]
        write_atomically(Path(path), render(result))


def to_json(result: Answer) -> str:
    """One JSON object."""
    return json.dumps({"format": KIND, "version": VERSION, **vars(result)}, default=_fields, allow_nan=False)


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _csv(result: Answer) -> str:
    comparison = Comparison(result)
    rows = zip(result.solutions, comparison.values.tolist(), strict=True)
    body = [[number, solution.objective, *values] for number, (solution, values) in enumerate(rows, 1)]
    return to_csv([["solution", "objective", *comparison.names], *body])


def _write_sol_files(result: Answer, folder: Path) -> None:
    """SCIP's format. Files left from an earlier, larger set would pass for part of this one, so they go."""
    digits = max(len(str(len(result.solutions))), 2)
    written = set()
    for number, solution in enumerate(result.solutions, 1):
        lines = [f"objective value: {solution.objective!r}", f"# sense: {result.sense}"]
        lines += [f"{name} {cell(value)}" for name, value in solution.values.items()]
        written.add(path := folder / f"solution_{number:0{digits}}.sol")
        write_atomically(path, "\n".join(lines) + "\n")
    for path in set(folder.glob("solution_*.sol")) - written if written else ():
        if re.fullmatch(r"solution_\d{2,}", path.stem) and path.read_bytes().startswith(b"objective value: "):
            path.unlink()
