"""The sections of an MPS file that go beyond a matrix: sets, products, indicators and functions."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from diversitree.errors import ModelError
from diversitree.reading.draft import FUNCTIONS
from diversitree.reading.mps.tables import Handler, Tables, is_number, number
from diversitree.reading.sums import Expression, Point, Product

_ARROWS = {"IF": "->", "OI": "<-", "FF": "<->"}
_OTHER_FUNCTIONS = ("NORM", "POLY", "POW", "EXP", "EXPA", "LOG", "LOGA", "LOGISTIC", "SIN", "COS", "TAN", "NL")


@dataclass
class _Group:
    """A set or a function, which takes several lines."""

    line: int
    kind: str
    name: str = ""
    columns: list[int] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)


class Extensions:
    """Gathers them while the file is read, and then adds them and the rows to the draft."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._draft = tables.draft
        self._groups: list[_Group] = []
        self._group: _Group | None = None
        self._named: dict[tuple[str, str], _Group] = {}
        self._indents: dict[bool, int] = {}
        """How far the first header of a set is indented, and the first member."""
        self._product_row: int | None = None
        self._products: dict[int | None, list[Product]] = defaultdict(list)
        self._unmatched: Counter[Product] = Counter()
        self._indicators: list[tuple[int, int, int, float, str]] = []

    def handlers(self) -> dict[str, Handler]:
        """By section."""
        return {
            **dict.fromkeys(("SOS", "SETS"), self._add_to_set),
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._add_product),
            "INDICATORS": self._add_indicator,
            "GENCONS": self._add_to_function,
            "PWLOBJ": self._add_to_cost,
            "PWLNAM": self._name_curve,
            "PWLCON": self._add_to_curve,
        }

    def open(self, argument: str) -> None:
        """A section begins, with this after its keyword."""
        tables = self._tables
        if self._unmatched.total():
            raise ModelError("the QMATRIX that ends here is not symmetric; one triangle belongs under QUADOBJ")
        self._unmatched.clear()
        self._group = self._product_row = None
        if tables.section in ("QCMATRIX", "QSECTION") and argument != tables.objective:
            self._product_row = tables.row(argument) if argument or tables.section == "QCMATRIX" else None

    def finish(self) -> None:
        """Complete the draft."""
        tables, draft = self._tables, self._draft
        matrix, lhs, rhs = tables.finish()
        names, plain = list(tables.rows), np.array(tables.kinds, dtype=str) != "N"

        def body(row: int) -> Expression:
            part = slice(matrix.indptr[row], matrix.indptr[row + 1])
            return Expression(matrix.indices[part].tolist(), matrix.data[part].tolist(), self._products.get(row, []))

        draft.objective.products = self._products.pop(None, [])
        for tables.line, row, switch, value, arrow in self._indicators:
            if tables.kinds[row] == "N":
                raise ModelError(f"the row {names[row]!r} of an indicator must be of type L, G or E")
            draft.add_indicator(names[row], switch, value, arrow, body(row), float(lhs[row]), float(rhs[row]))
            plain[row] = False
        for row in filter(plain.__getitem__, self._products):
            draft.add_row(names[row], body(row), float(lhs[row]), float(rhs[row]))
            plain[row] = False
        kept = np.flatnonzero(plain)
        draft.add_rows(map(names.__getitem__, kept), matrix[kept], lhs[kept], rhs[kept])
        for group in self._groups:
            tables.line = group.line
            self._add_group(group)

    def _add_group(self, group: _Group) -> None:
        draft, columns = self._draft, group.columns
        if group.kind in ("S1", "S2"):
            draft.add_sos(int(group.kind[1]), list(zip(columns, group.numbers, strict=True)))
        elif not columns:
            raise ModelError(f"{group.kind} has no variables")
        elif group.kind == "PWLOBJ":
            draft.add_piecewise_cost(columns[0], group.points)
        elif group.kind == "PWLNAM":
            draft.add_piecewise(columns[0], columns[1], group.points, (group.numbers[0], group.numbers[1]))
        elif group.kind == "PWL":
            draft.add_piecewise(columns[1], columns[0], group.points)
        else:
            draft.add_function(group.name, group.kind, columns[0], columns[1:], group.numbers)

    def _column(self, name: str) -> int:
        if name not in self._draft.columns:
            raise ModelError(f"there is no column {name[:40]!r}")
        return self._draft.columns[name]

    def _begin(self, kind: str, name: str) -> _Group:
        self._group = _Group(self._tables.line, kind, name or f"line {self._tables.line}")
        self._groups.append(self._group)
        self._named[self._tables.section, name] = self._group
        return self._group

    def _add_to_set(self, fields: list[str]) -> None:
        """A header is `S1 [SOS] [name [priority]]`. A member is `[name] column weight`, or `column:weight`."""
        text, columns = self._tables.text, self._draft.columns
        indent = len(text) - len(text.lstrip())
        key = (self._tables.section, fields[0])
        named = len(fields) == 3 and key in self._named
        like_member = (named or len(fields) == 2) and fields[-2] in columns and is_number(fields[-1])
        placed_as_header = self._indents.get(True) == indent != self._indents.get(False, indent)
        header = fields[0].upper() in ("S1", "S2") and (not like_member or not self._group or placed_as_header)
        self._indents.setdefault(header, indent)
        if header and len(fields) <= (4 if fields[1:2] == ["SOS"] else 3):
            self._begin(
                fields[0].upper(), fields[2] if len(fields) > 2 and fields[1] == "SOS" else "".join(fields[1:2])
            )
            return
        group = self._named[key] if named else self._group
        if group is None or len(fields) > 3:
            raise ValueError
        name, weight = fields[0].rsplit(":", 1) if len(fields) == 1 else fields[-2:]
        group.columns.append(self._column(name))
        group.numbers.append(number(weight))

    def _add_product(self, fields: list[str]) -> None:
        """All but QCMATRIX hold half of `x Q x`. QUADOBJ and QSECTION give one triangle of Q, the others both."""
        section, (first, second, text) = self._tables.section, fields
        i, j, value = self._column(first), self._column(second), number(text)
        if section == "QMATRIX" and i != j and value:
            if self._unmatched[j, i, value]:
                self._unmatched[j, i, value] -= 1
            else:
                self._unmatched[i, j, value] += 1
        halved = section == "QMATRIX" or (section != "QCMATRIX" and i == j)
        self._products[self._product_row].append((i, j, value / 2 if halved else value))

    def _add_indicator(self, fields: list[str]) -> None:
        kind, row, name, value = fields
        if kind.upper() not in _ARROWS:
            raise ValueError
        tables = self._tables
        self._indicators.append(
            (tables.line, tables.row(row), self._column(name), number(value), _ARROWS[kind.upper()])
        )

    def _add_to_function(self, fields: list[str]) -> None:
        group, kind, columns = self._group, fields[0].upper(), self._draft.columns
        awaits_pair = group is not None and group.kind == "PWL" and not group.columns
        if kind in (*FUNCTIONS, "PWL", *_OTHER_FUNCTIONS) and not (
            fields[0] in columns and (awaits_pair or len(fields) == 1)
        ):
            if kind in _OTHER_FUNCTIONS:
                raise ModelError(f"the general constraint {kind} is not supported; write it with linear rows")
            self._begin(kind, " ".join(fields[1:]))
        elif group is None:
            raise ValueError
        elif group.kind == "PWL":
            x, y = fields
            if awaits_pair:
                group.columns += [self._column(x), self._column(y)]
            else:
                group.points.append((number(x), number(y)))
        else:
            (operand,) = fields
            if group.columns and operand not in columns and is_number(operand):
                group.numbers.append(number(operand))
            else:
                group.columns.append(self._column(operand))

    def _add_to_cost(self, fields: list[str]) -> None:
        name, x, y = fields
        group = self._named.get(("PWLOBJ", name)) or self._begin("PWLOBJ", name)
        group.columns = [self._column(name)]
        group.points.append((number(x), number(y)))

    def _name_curve(self, fields: list[str]) -> None:
        name, result, argument, before, after = fields
        group = self._begin("PWLNAM", name)
        group.columns, group.numbers = [self._column(result), self._column(argument)], [number(before), number(after)]

    def _add_to_curve(self, fields: list[str]) -> None:
        name, x, y = fields
        if ("PWLNAM", name) not in self._named:
            raise ModelError(f"there is no function {name[:40]!r} under PWLNAM")
        self._named["PWLNAM", name].points.append((number(x), number(y)))
