"""Saving a result."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from diversitree.output.comparison import Comparison
from diversitree.output.destination import FOLDER, check_destination
from diversitree.output.page import render_result
from diversitree.output.tables import cell, to_csv
from diversitree.storage import write_atomically

if TYPE_CHECKING:
    from diversitree.result import Result


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the format that `path` asks for."""
    kind = check_destination(path)
    if kind == FOLDER:
        _write_sol_files(result, Path(path))
    else:
        render = {".json": lambda result: result.to_json() + "\n", ".csv": _csv, ".html": render_result}[kind]
        write_atomically(Path(path), render(result))


def _csv(result: Result) -> str:
    comparison = Comparison(result)
    rows = zip(result.solutions, comparison.values.tolist(), strict=True)
    body = [[number, solution.objective, *values] for number, (solution, values) in enumerate(rows, 1)]
    return to_csv([["solution", "objective", *comparison.names], *body])


def _write_sol_files(result: Result, folder: Path) -> None:
    """SCIP's format. Files left from an earlier, larger set would pass for part of this one, so they go."""
    digits = max(len(str(len(result.solutions))), 2)
    written = set()
    for number, solution in enumerate(result.solutions, 1):
        lines = [f"objective value: {solution.objective!r}"]
        lines += [f"{name} {cell(value)}" for name, value in solution.values.items()]
        written.add(path := folder / f"solution_{number:0{digits}}.sol")
        write_atomically(path, "\n".join(lines) + "\n")
    for path in set(folder.glob("solution_*.sol")) - written if written else ():
        if re.fullmatch(r"solution_\d{2,}", path.stem) and path.read_bytes().startswith(b"objective value: "):
            path.unlink()
