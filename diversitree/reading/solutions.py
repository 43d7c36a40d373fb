"""Solutions to start from: solvers' files, our own results, and dicts."""

from __future__ import annotations

import csv
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from diversitree.answer import Answer, Solution
from diversitree.errors import OptionError
from diversitree.reading.counting import values_by_name
from diversitree.support.storage import read_text

Values = dict[str, float]

_NO_SOLUTION = re.compile(r"no solution available|=infeas=|# Primal solution values\s+None")
_HEADER = re.compile(r"solution status:|objective value:|=obj=|.* - objective value |Objective value|#")
_CBC_LINE = re.compile(r"(?:\*\*)?\s*\d+\s+(\S+)\s+(\S+)\s+[-+.\d]\S*")
_PLAIN_LINE = re.compile(r"(.+?)[\s=,;]+(\S+)")
_HIGHS_TYPES = {"Continuous", "Integer", "Semi-conts", "Semi-int"}


@dataclass(frozen=True)
class Given:
    """The values of one start, by variable name."""

    label: str
    solutions: Sequence[Values]
    sparse: bool = False
    """Whether its format leaves out zeros. If not, a variable that is missing may have any value."""


def read_starts(starts: object, model: object = None) -> list[Given]:
    """From one start or a list of them, whose keys may be a live model's variables. A bad one raises `OptionError`."""
    listed = starts if isinstance(starts, list | tuple) else [] if starts is None else [starts]
    return [_read(start, model, f"number {number}") for number, start in enumerate(listed, 1)]


def _read(start: object, model: object, label: str) -> Given:
    if isinstance(start, Answer):
        return Given(label, [own.values for own in (*start.solutions, start.reference) if own], sparse=True)
    if isinstance(start, Solution):
        return Given(label, [start.values], sparse=True)
    if isinstance(start, Mapping):
        return Given(label, [_numbers(values_by_name(model, start), f"start {label}")])
    if not isinstance(start, str | os.PathLike):
        raise OptionError(f"a start must be a file, a result, or a dict from names to values, not {start!r:.60}")
    path = Path(start).expanduser()
    if not path.is_dir():
        return _read_file(path)
    if not (files := [_read_file(file) for file in sorted(path.glob("*.sol"))]):
        raise OptionError(f"{path}: the folder holds no .sol files to start from")
    return Given(path.name, [own for file in files for own in file.solutions], all(file.sparse for file in files))


def _read_file(path: Path) -> Given:
    text = read_text(path).strip()
    try:
        solutions, sparse = _parse(text)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ElementTree.ParseError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise OptionError(f"{path}: not a solution file or a result that can be read: {cause}") from None
    return Given(path.name, [_numbers(values, str(path)) for values in solutions], sparse)


def _parse(text: str) -> tuple[list[Any], bool]:
    if not text:
        raise ValueError("it is empty")
    if text.startswith("{"):
        return _from_json(json.loads(text))
    if text.startswith("<"):
        plans = ElementTree.fromstring(text).iter("CPLEXSolution")
        return [
            {own.attrib["name"]: float(own.attrib["value"]) for own in plan.iter("variable")} for plan in plans
        ], False
    if _NO_SOLUTION.search(text[:500]):
        return [], True
    lines = [line.strip() for line in text.splitlines()]
    if lines[0].startswith("solution,objective"):
        names, *rows = (row[2:] for row in csv.reader(lines) if row)
        return [
            dict(zip((name.removeprefix("'") for name in names), map(float, row), strict=True)) for row in rows
        ], True
    if lines[0] == "Model status" or lines[0] == "Columns":
        return _from_highs(lines)
    return [_from_pairs(lines)], bool(_HEADER.match(lines[0])) and not lines[0].startswith("#")


def _from_json(data: dict[str, Any]) -> tuple[list[Any], bool]:
    """A result of ours, Gurobi's JSON, or names with their values."""
    if "SolutionInfo" in data:
        return [{own["VarName"]: float(own["X"]) for own in data["Vars"]}] if "Vars" in data else [], True
    if "format" in data:
        return [own["values"] for own in (*data["solutions"], data.get("reference")) if own], True
    return [data], False


def _from_highs(lines: list[str]) -> tuple[list[Any], bool]:
    """Its raw, sparse and pretty styles."""
    if lines[0] == "Columns":
        values: Values = {}
        for words in map(str.split, lines[2 : lines.index("Rows")]):
            # The status and the dual are blank for a MIP, and the type for an LP.
            numbers = words[1 + words[1].isalpha() * (words[1] != "inf") : -1 - (words[-2] in _HIGHS_TYPES)]
            values |= {words[-1]: float(numbers[2])} if len(numbers) > 2 else {}
        return [values] if values else [], False
    first = next(place for place, line in enumerate(lines) if line.startswith("# Columns") or place == len(lines) - 1)
    count = int(lines[first].split()[2])
    if len(entries := lines[first + 1 : first + 1 + abs(count)]) < abs(count):
        raise ValueError(f"it ends after {len(entries)} of its {abs(count)} values")
    pairs = (line.rsplit(maxsplit=1 + (count < 0)) for line in entries)
    return [{words[0]: float(words[1]) for words in pairs}], count <= 0


def _from_pairs(lines: list[str]) -> Values:
    """SCIP's, Gurobi's, MIPLIB's and CBC's: a variable on each line."""
    values, pattern = {}, _CBC_LINE if " - objective value " in lines[0] else _PLAIN_LINE
    for number, line in enumerate(lines, 1):
        if line and not _HEADER.match(line):
            words = pattern.fullmatch(re.sub(r"\s*\(obj:[^)]*\)$", "", line))
            try:
                values[words[1]] = float(words[2])  # type: ignore[index]
            except (TypeError, ValueError):
                raise ValueError(f"line {number} is not a name and a value: {line[:40]!r}") from None
    return values


def _numbers(values: Mapping[Any, Any], where: str) -> Values:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
            raise OptionError(f"{where}: the value of {name} must be a finite number, not {value!r:.40}")
    return {name: float(value) for name, value in values.items() if value is not None}
