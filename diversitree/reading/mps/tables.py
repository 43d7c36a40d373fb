"""The sections that every MPS file has: the sense, rows, columns, sides and bounds."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.sums import INFINITE, unlimited

Handler = Callable[[list[str]], None]
_VALUED_BOUNDS = ("UP", "LO", "FX", "LI", "UI", "PI")
_BARE_BOUNDS = ("FR", "MI", "PL", "BV")
_SEMI_BOUNDS = ("SC", "SI")
_CUTS = ("USERCUTS", "MODELCUTS")


def number(field: str) -> float:
    """A field's value. Fortran's D may stand for E."""
    try:
        value = float(field)
    except ValueError:
        try:
            value = float(field.replace("D", "e").replace("d", "e"))
        except ValueError:
            value = math.nan
    if value != value or "_" in field:
        raise ModelError(f"{field[:40]!r} is not a number")
    return value


def is_number(field: str) -> bool:
    """Whether `number` takes it."""
    try:
        number(field)
    except ModelError:
        return False
    return True


class Tables:
    """A handler takes a line's fields. It raises `ValueError` or `IndexError` if they are not of the right form."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.line = 0
        self.text = ""
        """The present line."""
        self.section = ""
        self.sense: str | None = None
        self.objective = ""
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        """N for a row that does not restrict the model."""
        self._entries = array("q"), array("q"), array("d")
        self._column, self._column_name, self._rows_met = -1, "", set[int]()
        self._marked = False
        self._unbounded_integers: set[int] = set()
        self._sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._first_set: dict[str, str] = {}
        self._constant_sign = -1.0
        self._from_xpress = False
        self._partial_integers: list[tuple[str, int, float]] = []

    def handlers(self) -> dict[str, Handler]:
        """By section."""
        return {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._set_sense),
            "OBJNAME": self._name_objective,
            **dict.fromkeys(("ROWS", "LAZYCONS", "DELAYEDROWS", *_CUTS), self._add_row),
            "COLUMNS": self._add_entries,
            **dict.fromkeys(self._sides, self._add_sides),
            "BOUNDS": self._add_bound,
        }

    def read_comment(self, line: str) -> None:
        """PuLP states the sense in a comment only. GLPK, alone, does not negate the objective's constant."""
        if self.sense is None and (sense := re.match(r"\*\s*SENSE:\s*(max|min)", line, re.IGNORECASE)):
            self.sense = sense[1].upper()
        elif re.match(r"\* Format: {5}(Free|Fixed) MPS", line) and self.text.startswith("* Non-zeros:"):
            self._constant_sign = 1.0
        elif line.startswith("* FICO Xpress"):
            self._from_xpress = True
            self.draft.joins_jumps = True
        self.text = line

    def row(self, name: str) -> int:
        """A row's place."""
        if name not in self.rows:
            raise ModelError(f"there is no row {name[:40]!r}")
        return self.rows[name]

    def finish(self) -> tuple[csr_array, np.ndarray, np.ndarray]:
        """Complete the draft but for its rows, and give them all with their lower and upper limits."""
        draft, (rows, columns, values) = self.draft, map(np.array, self._entries)
        matrix = csr_array((values, (rows, columns)), shape=(len(self.rows), len(draft.columns)))
        draft.maximize = self.sense == "MAX"
        if self.objective:
            place = self.row(self.objective)
            self.kinds[place], costs = "N", matrix[[place]]
            draft.objective.columns, draft.objective.values = costs.indices.tolist(), costs.data.tolist()
            draft.objective.constant = self._constant_sign * self._sides["RHS"].get(place, 0.0) + 0.0
        draft.binary |= self._unbounded_integers
        if self._from_xpress:
            # It leaves out a threshold of 1, where other solvers read one of 0.
            for column in draft.semi_continuous:
                draft.lower.setdefault(column, 1.0)
        for column, upper in draft.upper.items():
            if upper < 0 and column not in draft.binary:
                draft.lower.setdefault(column, -math.inf)
        for name, column, limit in self._partial_integers:
            draft.add_partial_integer(name, column, limit)
        kinds, side = np.array(self.kinds, dtype=str), np.zeros(len(self.rows))
        side[list(self._sides["RHS"])] = list(self._sides["RHS"].values())
        lhs, rhs = np.where(kinds == "L", -np.inf, side), np.where(kinds == "G", np.inf, side)
        for place, width in self._sides["RANGES"].items():
            reach = abs(width) if abs(width) < INFINITE else 4 * INFINITE
            if kinds[place] == "L" or (kinds[place] == "E" and width < 0):
                lhs[place] = side[place] - reach
            else:
                rhs[place] = side[place] + reach
        return matrix, unlimited(lhs), unlimited(rhs)

    def _set_sense(self, fields: list[str]) -> None:
        (word,) = fields
        if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", word.upper()):
            raise ValueError
        self.sense = word[:3].upper()

    def _name_objective(self, fields: list[str]) -> None:
        (self.objective,) = fields

    def _add_row(self, fields: list[str]) -> None:
        if len(fields) == 6 and fields[0] == "N":
            raise ModelError("multi-objective models are not supported")
        kind, name = fields
        kind = kind.upper()
        if kind not in ("N", "L", "G", "E"):
            raise ValueError
        if name in self.rows:
            raise ModelError(f"there are two rows {name!r}")
        if kind == "N":
            self.objective = self.objective or name
        self.rows[name] = len(self.rows)
        self.kinds.append("N" if self.section in _CUTS else kind)

    def _add_entries(self, fields: list[str]) -> None:
        if fields[1] not in self.rows and fields[1].strip("'\"").upper() == "MARKER":
            kind = fields[2].strip("'\"").upper()
            if kind not in ("INTORG", "INTEND"):
                raise ModelError(f"the marker {kind} is not supported")
            self._marked = kind == "INTORG"
            return
        if fields[0] == "=" and fields[2] == "=":
            raise ModelError("Xpress's non-linear formulas are not supported; use linear rows or addGenCons")
        if len(fields) not in (3, 5):
            raise ValueError
        if fields[0] != self._column_name:
            self._add_column(fields[0])
        rows, columns, values = self._entries
        for k in range(1, len(fields), 2):
            row, value = self.row(fields[k]), number(fields[k + 1])
            if value:
                if row in self._rows_met:
                    raise ModelError(f"solvers disagree on a second entry for {fields[0]!r} in row {fields[k]!r}")
                self._rows_met.add(row)
                rows.append(row)
                columns.append(self._column)
                values.append(value)

    def _add_column(self, name: str) -> None:
        if name in self.draft.columns:
            raise ModelError(f"the entries of column {name!r} are not all together")
        self._column, self._column_name, self._rows_met = self.draft.column(name), name, set()
        if self._marked:
            self.draft.integer.add(self._column)
            self._unbounded_integers.add(self._column)

    def _check_one_set(self, name: str) -> None:
        """Solvers differ on what a second set of sides or bounds means: some merge it, some drop it."""
        first = self._first_set.setdefault(self.section, name)
        if name != first:
            raise ModelError(f"{self.section} has two sets, {first!r} and {name!r}; keep one, or name both alike")

    def _add_sides(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise ValueError
        named, sides = len(fields) % 2, self._sides[self.section]
        self._check_one_set(fields[0] if named else "")
        for name, field in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
            row, value = self.row(name), number(field)
            if sides.setdefault(row, value) != value:
                raise ModelError(f"solvers disagree on a second value for row {name!r} under {self.section}")

    def _add_bound(self, fields: list[str]) -> None:
        draft, (kind, *rest) = self.draft, fields
        kind, value = kind.upper(), math.inf
        if kind not in (*_VALUED_BOUNDS, *_BARE_BOUNDS, *_SEMI_BOUNDS):
            raise ValueError
        unnamed_set = len(rest) == 2 and rest[0] in draft.columns and is_number(rest[1])
        if (
            kind in _VALUED_BOUNDS
            or len(rest) == 3
            or (unnamed_set and (kind in _SEMI_BOUNDS or rest[1] not in draft.columns))
        ):
            value = number(rest.pop())
        if len(rest) > 2:
            raise ValueError
        self._check_one_set(rest[0] if len(rest) == 2 else "")
        if " " in rest[-1] and rest[-1] not in draft.columns:
            raise ValueError
        column = draft.declared(rest[-1])
        self._unbounded_integers.discard(column)
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            self._set_bound(draft.lower, column, -math.inf if kind in _BARE_BOUNDS else value, rest[-1])
        if kind in ("UP", "UI", "FX", "FR", "PL", *_SEMI_BOUNDS):
            self._set_bound(draft.upper, column, math.inf if kind in _BARE_BOUNDS else value, rest[-1])
        if kind in ("LI", "UI", "SI"):
            draft.integer.add(column)
        if kind in _SEMI_BOUNDS:
            draft.semi_continuous.add(column)
        if kind == "BV":
            draft.binary.add(column)
        if kind == "PI":
            self._partial_integers.append((rest[-1], column, value))

    def _set_bound(self, bounds: dict[int, float], column: int, value: float, name: str) -> None:
        before = bounds.get(column, value)
        if before != value and abs(before) < INFINITE:
            side = "lower" if bounds is self.draft.lower else "upper"
            raise ModelError(f"solvers disagree on a second {side} bound for {name!r}; keep one")
        bounds[column] = value
