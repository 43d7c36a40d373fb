"""How release 0.1 rewrote an MPS file. Frozen: stored digests are hashes of its output."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from diversitree.errors import ModelError

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_REFUSED = {
    "GENCONS": "general constraints (GENCONS) are",
    "PWLOBJ": "piecewise-linear objectives (PWLOBJ) are",
    "PWLCON": "piecewise-linear constraints (PWLCON) are",
    "CSECTION": "cones (CSECTION) are",
    "SCENARIOS": "scenarios are",
}
_VALUED_BOUNDS = ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
_BARE_BOUNDS = ("FR", "MI", "PL", "BV")


def rewrite_mps(text: str) -> tuple[str, dict[str, str]]:
    """The text for SCIP, and SCIP's name for each of the user's variables."""
    if not re.search(r"^[^\S\n]*+ENDATA\b", text, re.MULTILINE | re.IGNORECASE):
        raise ModelError("the file is incomplete: an MPS file closes with ENDATA")
    failures = []
    for split in (str.split, _fixed_fields):
        rewriter = _Rewriter(split)
        try:
            return rewriter.rewrite(text), rewriter.names
        except ModelError as error:
            failures.append((rewriter.number, str(error)))
    number, cause = max(failures, key=lambda failure: failure[0])
    raise ModelError(f"line {number}: {cause}")


def _fixed_fields(line: str) -> list[str]:
    """Fields by column, for names with spaces in them."""
    gaps = line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]
    if gaps.strip() or "'MARKER'" in line:
        return line.split()
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _number(field: str) -> str:
    try:
        value = float(field.replace("D", "e").replace("d", "e"))
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in field:
        raise ModelError(f"{field!r} is not a number")
    return repr(min(max(value, -1e30), 1e30))


class _Rewriter:
    """Names come out long enough that SCIP cannot take a line for fixed format."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.names: dict[str, str] = {}
        self.number = 0
        self._split = split
        self._out: list[str] = []
        self._rows: dict[str, str | None] = {}
        self._first_set: dict[str, str] = {}
        self._section = self._objective = self._column = ""
        self._sense = "MIN"
        self._handlers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._set_sense,
            "OBJSENS": self._set_sense,
            "OBJNAME": self._name_objective,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._add_row),
            "COLUMNS": self._add_entries,
            **dict.fromkeys(("RHS", "RANGES"), self._add_sides),
            "BOUNDS": self._add_bound,
            "SOS": self._add_sos,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._add_product),
            "INDICATORS": self._add_indicator,
        }

    def rewrite(self, text: str) -> str:
        for self.number, line in enumerate(text.split("\n"), 1):
            if line.startswith("*"):
                # PuLP states the sense in a comment only.
                if sense := re.match(r"\*\s*SENSE:\s*(max|min)", line, re.IGNORECASE):
                    self._sense = sense[1].upper()
            elif line.strip() and not self._opens_section(line):
                if self._section not in self._handlers:
                    raise ModelError(f"{line.split()[0]!r} is no section of an MPS file")
                fields = self._split(line.partition(" $ ")[0])
                try:
                    self._handlers[self._section](fields)
                except (IndexError, ValueError):
                    raise ModelError(f"{line.strip()[:40]!r} is no valid line under {self._section}") from None
            if self._section == "ENDATA":
                break
        return "\n".join(["NAME model", "OBJSENSE", f" {self._sense}", *self._out, ""])

    def _opens_section(self, line: str) -> bool:
        word, *rest = line.split()
        word = word.upper()
        if line[0] in " \t" and rest and self._section:
            return False
        if word in _REFUSED:
            raise ModelError(f"{_REFUSED[word]} not supported")
        if (
            word not in (*self._handlers, "NAME", "ENDATA")
            and not rest
            and line[0] not in " \t"
            and self._section[:3] != "OBJ"
        ):
            raise ModelError(f"{line.strip()[:30]!r} is no section of an MPS file")
        if word not in (*self._handlers, "NAME", "ENDATA") or (len(rest) > 1 and self._section):
            return False
        if self._section == "COLUMNS" and word != "RHS":
            self._out.append("RHS")
        self._section = word
        if word.startswith("OBJ") and rest:
            self._handlers[word](rest)
        elif word == "QCMATRIX" or (word == "QSECTION" and rest and rest[0] != self._objective):
            self._out.append(f"QCMATRIX {self._row(rest[0] if rest else '')}")
        elif word not in ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "LAZYCONS", "USERCUTS"):
            self._out.append("QUADOBJ" if word == "QSECTION" else word)
        return True

    def _row(self, name: str) -> str | None:
        """SCIP's name for a row; None for one that does not restrict the model."""
        if name not in self._rows:
            raise ModelError(f"there is no row {name!r}")
        return self._rows[name]

    def _variable(self, name: str) -> str:
        if name not in self.names:
            raise ModelError(f"there is no column {name!r}")
        return self.names[name]

    def _check_one_set(self, name: str) -> None:
        """Solvers differ on what a second set of sides or bounds means: some merge it, some drop it."""
        first = self._first_set.setdefault(self._section, name)
        if name != first:
            raise ModelError(f"{self._section} has two sets, {first!r} and {name!r}; keep one, or name both alike")

    def _set_sense(self, fields: list[str]) -> None:
        self._sense = fields[0][:3].upper()
        if self._sense not in ("MAX", "MIN"):
            raise ValueError

    def _name_objective(self, fields: list[str]) -> None:
        self._objective = fields[0]

    def _add_row(self, fields: list[str]) -> None:
        if len(fields) == 6 and fields[0] == "N":
            raise ModelError("multi-objective models are not supported")
        kind, name = fields
        kind = kind.upper()
        if kind not in ("N", "L", "G", "E"):
            raise ValueError
        if name in self._rows:
            raise ModelError(f"there are two rows {name!r}")
        if kind == "N":
            self._objective = self._objective or name
        if self._section == "USERCUTS" or (kind == "N" and name != self._objective):
            self._rows[name] = None
        else:
            self._rows[name] = f"r{len(self._rows):012}"
            self._out.append(f" {kind} {self._rows[name]}")

    def _pairs(self, first: str, fields: list[str]) -> None:
        if len(fields) not in (2, 4):
            raise ValueError
        for name, value in zip(fields[::2], fields[1::2], strict=True):
            if row := self._row(name):
                self._out.append(f" {first} {row} {_number(value)}")

    def _add_entries(self, fields: list[str]) -> None:
        if fields[1].strip("'\"").upper() == "MARKER" and fields[1] not in self._rows:
            kind = fields[2].strip("'\"").upper()
            if kind not in ("INTORG", "INTEND"):
                raise ModelError(f"the marker {kind} is not supported")
            self._out.append(f" integer_marker 'MARKER' '{kind}'")
            return
        if fields[0] != self._column:
            if fields[0] in self.names:
                raise ModelError(f"the entries of column {fields[0]!r} are not all together")
            self._column = fields[0]
            self.names[self._column] = f"v{len(self.names):012}"
        size = len(self._out)
        self._pairs(self.names[self._column], fields[1:])
        if len(self._out) == size and not self._out[-1].startswith(f" {self.names[self._column]}"):
            self._pairs(self.names[self._column], [self._objective, "0"])

    def _add_sides(self, fields: list[str]) -> None:
        named = len(fields) % 2
        self._check_one_set(fields[0] if named else "")
        self._pairs("the_only_sides", fields[named:])

    def _add_bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind, value = kind.upper(), ""
        if kind in _VALUED_BOUNDS:
            value = _number(rest.pop())
        elif kind not in _BARE_BOUNDS:
            raise ValueError
        elif len(rest) == 3 or (len(rest) == 2 and rest[1] not in self.names and rest[0] in self.names):
            _number(rest.pop())
        if len(rest) > 2:
            raise ValueError
        self._check_one_set(rest[0] if len(rest) == 2 else "")
        self._out.append(f" {kind} the_only_bounds {self._variable(rest[-1])} {value}")

    def _add_sos(self, fields: list[str]) -> None:
        if fields[0].upper() in ("S1", "S2") and (fields[0] not in self.names or len(fields) != 2):
            self._out.append(f" {fields[0].upper()} s{len(self._out):012}")
        else:
            name, weight = fields[0].rsplit(":", 1) if len(fields) == 1 else fields[-2:]
            self._out.append(f" {self._variable(name)} {_number(weight)}")

    def _add_product(self, fields: list[str]) -> None:
        first, second, value = fields
        self._out.append(f" {self._variable(first)} {self._variable(second)} {_number(value)}")

    def _add_indicator(self, fields: list[str]) -> None:
        kind, row, name, value = fields
        self._out.append(f" {kind.upper()} {self._row(row)} {self._variable(name)} {int(value)}")
