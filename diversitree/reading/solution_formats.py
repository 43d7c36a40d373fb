"""The text of a solution file, as each solver writes it."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree import ElementTree

from diversitree.reading.escapes import unescaped

Values = dict[str, float]


class Origin(NamedTuple):
    """What a result of ours says beside its solutions. Its reference comes after those of its set."""

    plans: int
    digest: str | None
    basis: str
    optimum: float | None
    bound: float | None

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Origin:
        """From a result's fields, of any version."""
        optimum, bound = (
            None if fields.get(name) is None else float(fields[name]) for name in ("optimum", "optimum_bound")
        )
        return cls(len(fields["solutions"]), fields.get("digest"), fields.get("optimum_basis", "none"), optimum, bound)


class Parsed(NamedTuple):
    """What a file holds."""

    solutions: list[Values]
    sparse: bool
    """Whether its format leaves out zeros."""
    origin: Origin | None = None
    title: str | None = None
    """The first cell of a row that was passed over as a table's titles."""


_NO_SOLUTION = re.compile(
    r"no solution available|=infeas=|# Primal solution values\s+None"
    r"|^Status: +(?:INTEGER )?(?:EMPTY|UNDEFINED|INFEASIBLE)"
    r"|^(?:Infeasible|Integer infeasible|Unbounded|.*no integer solution.*) - objective value ",
    re.MULTILINE,
)
_OUR_CSV = re.compile(r'"?solution"?([,;\t])"?objective')
_NAMELESS = re.compile(r"\d+ \d+ : Number of columns and rows|c Problem:")
_SPARSE_HEADER = re.compile(
    r"solution status:|objective value:|=obj=|Objective value|solution for: |objective: |status: "
)
_TABLE_HEADER = re.compile(r'"?(?:name|variable|var)"?[\s,;]+"?(?:solution|value)"?', re.IGNORECASE)
_TITLES = re.compile(r'"?([^\W\d][^\d\[(,;\t]*?)"?[,;\t]"?[^\W\d][^\d\[,;\t]*')
"""Two cells of words."""
_TRUTH = re.compile(r'(?<=[\s=,;])"?(?:(true)|false)"?$', re.IGNORECASE)
# A value holds no closing bracket, so `x[1,2],1` is split at its last comma; and `x 1,5` is an error.
_PAIR = re.compile(r'"?(.+?)"?[\s=,;]+"?([-+.\d][^\s\])}"=]*|(?i:nan|inf|infinity))"?')
_CBC_LINE = re.compile(r"(?:\*\*)?\s*(\d+)\s+(.+?)\s+(\S+)\s+[-+.\d]\S*")
_GLPK_COLUMN = re.compile(r"^ *\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)", re.MULTILINE)
_XPRESS_CSV = re.compile(r'\d+,"[^"]*","[NLGERC]",')
_XPRESS_COLUMN = re.compile(r"C +\d+ +(.+?) +[A-Z*]{2} +(\S+) +\S+ +\S+")
_HIGHS_TYPES = {"Continuous", "Integer", "Semi-conts", "Semi-int"}


def parse(text: str) -> Parsed:
    """A faulty text raises `ValueError`, or whatever a wrong shape of its JSON or XML leads to."""
    if not text:
        raise ValueError("it is empty")
    if text.startswith("{"):
        return _from_json(json.loads(text))
    if text.startswith("<!doctype html"):
        raise ValueError("it is a web page; save the result as .json")
    if text.startswith("<"):
        return _from_cplex_xml(text)
    lines = [line.strip() for line in text.split("\n")]
    first = lines[0]
    if ours := _OUR_CSV.match(first):
        return _from_our_csv(lines, delimiter=ours[1])
    if _NO_SOLUTION.search(text[:500]):
        return Parsed([], sparse=True)
    if _NAMELESS.match(first):
        raise ValueError("this style has no names of variables; write the solution in the solver's default style")
    if first == "Model status":
        return _from_highs_raw(lines, most=1)
    if first.startswith("Objective ") and "\n# Columns" in text[:500]:
        return _from_highs_raw(lines, most=None)
    if first == "Columns":
        return _from_highs_pretty(lines)
    if first.startswith("Problem:"):
        return _from_glpk_report(text)
    if " - objective value " in first:
        return _from_cbc(lines)
    if re.match(r"(?:\*.*\n)*NAME\b.*\n\s*(?:[CSDR] .+ |ENDATA)", text):
        return _from_xpress_slx(text, lines)
    if first == "Problem Statistics":
        return _from_xpress_report(lines)
    if _XPRESS_CSV.match(first):
        return Parsed([{row[1].strip(): float(row[4]) for row in csv.reader(lines) if row[2:3] == ["C"]}], sparse=False)
    return _from_pairs(lines)


def _from_our_csv(lines: list[str], delimiter: str) -> Parsed:
    """A spreadsheet may have saved it again, with its own delimiter and quotes."""
    header, *rows = (row[2:] for row in csv.reader(lines, delimiter=delimiter) if any(row))
    names = [name.removeprefix("'") for name in header]
    return Parsed([dict(zip(names, map(float, row), strict=True)) for row in rows], sparse=True)


def _from_json(data: dict[str, Any]) -> Parsed:
    """Gurobi's, DOcplex's, a result of ours, or names with their values."""
    if "SolutionInfo" in data:
        return _from_gurobi_json(data.get("Vars", []))
    if "CPLEXSolution" in data or "CPLEXSolutions" in data:
        return Parsed(list(_docplex_solutions(data)), sparse=True)
    if "format" in data:
        solutions = [dict(own["values"]) for own in (*data["solutions"], data.get("reference")) if own]
        return Parsed(solutions, sparse=True, origin=Origin.of(data))
    return Parsed([data], sparse=False)


def _from_gurobi_json(variables: list[dict[str, Any]]) -> Parsed:
    """Once any variable has a tag, only those with tags are written, and by their tags."""
    names = [own.get("VarName") or own["VTag"][0] for own in variables]
    pools = [own.get("PoolNX") or own.get("Xn") or [own["X"]] for own in variables]
    solutions = [dict(zip(names, map(float, values), strict=True)) for values in zip(*pools, strict=True)]
    return Parsed(solutions, sparse=not any("VTag" in own for own in variables))


def _docplex_solutions(data: Any) -> Iterator[Values]:
    if isinstance(data, list):
        for part in data:
            yield from _docplex_solutions(part)
    elif "header" in data or "variables" in data:
        yield {own["name"] or f"x{int(own['index']) + 1}": float(own["value"]) for own in data.get("variables", ())}
    else:
        yield from _docplex_solutions(data.get("CPLEXSolutions") or data["CPLEXSolution"])


def _from_cplex_xml(text: str) -> Parsed:
    # DOcplex does not escape the ampersand in a name.
    root = ElementTree.fromstring(re.sub(r"&(?!#?\w+;)", "&amp;", text))
    if not root.tag.startswith("CPLEXSolution"):
        raise ValueError(f"it is XML, but <{root.tag[:40]}> is not CPLEX's")
    solutions = [
        {own.attrib["name"]: float(own.attrib["value"]) for own in plan.iter("variable")}
        for plan in root.iter("CPLEXSolution")
    ]
    # Its MIP starts state a write level. Its solutions do not, and leave out zeros.
    head = text[:500]
    return Parsed(solutions, sparse="generated by DOcplex" in head and "Write level" not in head)


def _from_highs_raw(lines: list[str], most: int | None) -> Parsed:
    """A solution file has the primal values first, and the duals after. A file of improving solutions has many."""
    starts = [place for place, line in enumerate(lines) if line.startswith("# Columns")][:most]
    if not starts:
        raise ValueError("it ends before its values")
    solutions = []
    for start in starts:
        # The sparse style negates the count, and gives each column's index after its value.
        count = int(lines[start].split()[2])
        entries = lines[start + 1 : start + 1 + abs(count)]
        if len(entries) < abs(count):
            raise ValueError(f"it ends after {len(entries)} of its {abs(count)} values")
        pairs = (line.rsplit(maxsplit=1 + (count < 0)) for line in entries)
        solutions.append({words[0]: float(words[1]) for words in pairs})
    return Parsed(solutions[::-1], sparse=count <= 0)


def _from_highs_pretty(lines: list[str]) -> Parsed:
    values = {}
    for words in map(str.split, lines[2 : lines.index("Rows")]):
        # The status and the dual are blank for a MIP, and the type for an LP.
        numbers = words[1 + words[1].isalpha() * (words[1] != "inf") : -1 - (words[-2] in _HIGHS_TYPES)]
        if len(numbers) > 2:
            values[words[-1]] = float(numbers[2])
    return Parsed([values] if values else [], sparse=False)


def _from_glpk_report(text: str) -> Parsed:
    """HiGHS writes it too. A long name has a line of its own."""
    table = text.partition("Column name")[2].partition("\n\n")[0]
    if not table:
        raise ValueError("it ends before its values")
    return Parsed([{name: float(value) for name, value in _GLPK_COLUMN.findall(table)}], sparse=False)


def _from_cbc(lines: list[str]) -> Parsed:
    values: Values = {}
    last_index = -1
    for number, line in enumerate(lines[1:], 2):
        if not line:
            continue
        words = _CBC_LINE.fullmatch(line)
        if not words:
            raise _no_pair(number, line)
        # If it prints the rows, they come first, and the columns are counted from 0 again.
        if int(words[1]) <= last_index:
            values.clear()
        last_index = int(words[1])
        values[words[2]] = float(words[3])
    return Parsed([values], sparse=True)


def _from_xpress_slx(text: str, lines: list[str]) -> Parsed:
    """`C` marks a column's value; the other lines have slacks, duals and reduced costs."""
    if lines[-1] != "ENDATA":
        raise ValueError("it ends before ENDATA")
    solutions: list[Values] = []
    for line in lines:
        if line.startswith("NAME"):
            solutions.append({})
        elif line.startswith("C "):
            name, value = line[2:].rsplit(maxsplit=1)
            solutions[-1][name.strip()] = float(value)
    return Parsed([dict(zip(unescaped(own, text), own.values(), strict=True)) for own in solutions], sparse=False)


def _from_xpress_report(lines: list[str]) -> Parsed:
    columns = filter(None, map(_XPRESS_COLUMN.fullmatch, lines))
    return Parsed([{words[1]: float(words[2]) for words in columns}], sparse=False)


def _from_pairs(lines: list[str]) -> Parsed:
    """SCIP's, Gurobi's, MIPLIB's and DOcplex's printed ones, and a spreadsheet's: a variable on each line."""
    # After the value, Gurobi's hints have a priority, and SCIP's solutions the variable's cost.
    ending = r"\s+-?\d+$" if lines[0] == "# MIP variable hints" else r"\s*\(obj:[^)]*\)$"
    values = {}
    title = None
    for number, written in enumerate(lines, 1):
        # A spreadsheet pads its rows with empty cells, and has words for 0 and 1.
        line = _TRUTH.sub(lambda word: "1" if word[1] else "0", written.rstrip(",;"))
        if not line or line.startswith("#") or _SPARSE_HEADER.match(line) or _TABLE_HEADER.fullmatch(line):
            continue
        words = _PAIR.fullmatch(re.sub(ending, "", line))
        if not words and number == 1 and any(lines[1:]) and (titles := _TITLES.fullmatch(line)):
            title = titles[1].strip()
            continue
        if not words:
            raise _no_pair(number, line)
        try:
            values[words[1]] = float(words[2])
        except ValueError:
            raise _no_pair(number, line) from None
    return Parsed([values], sparse=bool(_SPARSE_HEADER.match(lines[0])), title=title)


def _no_pair(number: int, line: str) -> ValueError:
    return ValueError(f"line {number} is not a name and a value: {line[:40]!r}")
