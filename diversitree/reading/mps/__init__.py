"""MPS files, fixed or free, with the extensions of CPLEX, Gurobi and Xpress."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.mps.extensions import Extensions
from diversitree.reading.mps.tables import Tables

__all__ = ["NO_SENSE", "looks_like_mps", "read_mps"]

NO_SENSE = "The file does not say which way to optimise, so it was minimised. If that is wrong, use --maximize."
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_REFUSED = {"CSECTION": "cones (CSECTION) are", "SCENARIOS": "scenarios are", "NLCONS": "non-linear constraints are"}
_OBJECTIVE = ("OBJSENSE", "OBJSENS", "OBJNAME")


def looks_like_mps(text: str) -> bool:
    """Whether the first thing after any comments is a section that MPS files open with."""
    first = re.search(r"^[ \t]*+[^\s*].*", text[:1_000_000], re.MULTILINE)
    return bool(first and first[0].split()[0].upper() in ("NAME", "ROWS", "OBJSENSE"))


def read_mps(text: str) -> Draft:
    """The model, or a `ModelError` that names the line."""
    if not re.search(r"^[ \t]*+ENDATA\b", text, re.MULTILINE | re.IGNORECASE):
        raise ModelError("the file is incomplete: an MPS file closes with ENDATA")
    lines, failures = text.split("\n"), []
    for split in (str.split, _fixed_fields, _spaced_fields):
        reader = _Reader(split)
        try:
            return reader.read(lines)
        except ModelError as error:
            failures.append((reader.tables.line, str(error)))
    raise ModelError("line {}: {}".format(*max(failures, key=lambda failure: failure[0])))


def _fixed_fields(line: str) -> list[str]:
    """Fields by column, for names with spaces in them."""
    gaps = line[:1] + line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49] + line[61:62]
    if gaps.strip() or "'MARKER'" in line:
        return line.split()
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _spaced_fields(line: str) -> list[str]:
    """Fields that are two spaces apart, for long names with spaces in them, as CPLEX writes them."""
    if "'MARKER'" in line:
        return line.split()
    kind, rest = (line[1:3], line[3:]) if line[:1] == line[3:4] == " " else ("", line)
    return [field for part in (kind, *rest.split("  ")) if (field := part.strip())]


class _Reader:
    """Hands each line to its section."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.tables = Tables()
        self._split = split
        self._extensions = Extensions(self.tables)
        self._handlers = {**self.tables.handlers(), **self._extensions.handlers()}
        self._sections = {*self._handlers, *_REFUSED, "NAME", "ENDATA"}

    def read(self, lines: list[str]) -> Draft:
        tables, split, handler = self.tables, self._split, None
        for tables.line, line in enumerate(lines, 1):
            if line[:1] == "*":
                tables.read_comment(line)
                continue
            fields = split(line.partition(" $ ")[0])
            if not fields:
                continue
            try:
                if (len(fields) == 1 or line[0] not in " \t" or not tables.section) and self._opens_section(line):
                    if tables.section == "ENDATA":
                        break
                    handler = self._handlers.get(tables.section)
                elif handler is None:
                    raise ModelError(f"{fields[0][:30]!r} is no section of an MPS file")
                else:
                    tables.text = line
                    handler(fields)
            except (IndexError, ValueError):
                raise ModelError(f"{line.strip()[:40]!r} is no valid line under {tables.section}") from None
        else:
            raise ModelError("the file is incomplete: an MPS file closes with ENDATA")
        self._check_rest(lines)
        self._extensions.finish()
        if tables.sense is None:
            tables.draft.notes.append(NO_SENSE)
        return tables.draft

    def _opens_section(self, line: str) -> bool:
        tables, (first, *rest) = self.tables, line.split()
        word, indented = first.upper(), line[0] in " \t"
        is_operand = tables.section == "GENCONS" and indented and first in tables.draft.columns
        if is_operand or (len(rest) > 1 and tables.section and word not in ("NAME", "CSECTION", "QCMATRIX")):
            return False
        if word not in self._sections or (word == "NAME" and tables.section not in ("", *_OBJECTIVE)):
            if not rest and not indented and tables.section not in (*_OBJECTIVE, "GENCONS"):
                raise ModelError(f"{first[:30]!r} is no section of an MPS file")
            return False
        if word in _REFUSED:
            raise ModelError(f"{_REFUSED[word]} not supported")
        tables.section = word
        argument = line.strip()[len(first) :].strip()
        self._extensions.open(argument)
        if word in _OBJECTIVE and rest:
            self._handlers[word]([argument])
        return True

    def _check_rest(self, lines: list[str]) -> None:
        """MIPLIB's files have remarks after ENDATA. More of the model must not be lost there."""
        end = self.tables.line
        for number, line in enumerate(islice(lines, end, None), end + 1):
            if line[:1].isalpha() and (word := line.split()[0]) in self._handlers:
                self.tables.line = number
                raise ModelError(f"{word} follows ENDATA, where it would be ignored")
