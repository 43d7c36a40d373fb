"""A FlatZinc file as statements, and a statement as tokens and values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from diversitree.errors import ModelError

_STRING = r'"(?:\\.|[^"\\\n])*+"'
_COMMENT = re.compile(rf"({_STRING})|%.*")
_STATEMENT = re.compile(rf'\s*+((?:{_STRING}|[^;"]++|")*+)(;?)')
_NUMBER = r"[-+]?(?:0x[0-9a-fA-F]++|0o[0-7]++|[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?|infinity\b)"
_TOKEN = re.compile(rf"{_NUMBER}|\w++|::|\.\.|{_STRING}|\S")
_is_number = re.compile(_NUMBER).fullmatch
_BOOLEANS = {"false": 0, "true": 1}


@dataclass(frozen=True)
class Domain:
    """A set of numbers, as intervals from left to right."""

    intervals: tuple[tuple[float, float], ...]
    integer: bool

    @property
    def ends(self) -> tuple[float, float]:
        """Its least and greatest member."""
        return self.intervals[0][0], self.intervals[-1][1]

    @property
    def binary(self) -> bool:
        """Whether it has no members but 0 and 1."""
        return self.integer and self.ends[0] >= 0 and self.ends[1] <= 1

    @property
    def restricts(self) -> bool:
        """Whether it says more than a type does."""
        return not any(self is kind for kind in _TYPES.values())


@dataclass(frozen=True, eq=False)
class Variable:
    """It is known by its identity, since it may have several names, or none."""

    domain: Domain


Operand = Variable | float

_TYPES = {
    "bool": Domain(((0, 1),), integer=True),
    "int": Domain(((-math.inf, math.inf),), integer=True),
    "float": Domain(((-math.inf, math.inf),), integer=False),
}


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the line on which it starts, and without its semicolon."""
    text = _COMMENT.sub(lambda found: found[1] or "", text)
    line = 1
    counted = 0
    for found in _STATEMENT.finditer(text):
        if not found[1]:
            continue
        line += text.count("\n", counted, found.start(1))
        counted = found.start(1)
        if not found[2]:
            raise ModelError(f"line {line}: the file is incomplete: a FlatZinc statement closes with a semicolon")
        yield line, found[1]


class Statement:
    """Each method starts at `token` and leaves it at the first that it has not used."""

    def __init__(self, text: str, symbols: Mapping[str, Any]) -> None:
        self._tokens = iter(_TOKEN.findall(text))
        self._symbols = symbols
        self.token = ""
        self.take()

    def take(self) -> str:
        """Give the token, and move on."""
        taken = self.token
        self.token = next(self._tokens, ";")
        return taken

    def accept(self, token: str) -> bool:
        """Move past this token, if it comes."""
        if self.token != token:
            return False
        self.take()
        return True

    def expect(self, token: str) -> None:
        """Move past a token that must come."""
        if not self.accept(token):
            raise ModelError(f"expected {token!r}, not {self.token[:40]!r}")

    def name(self) -> str:
        """An identifier."""
        if not self.token.isidentifier():
            raise ModelError(f"expected a name, not {self.token[:40]!r}")
        return self.take()

    def domain(self) -> Domain:
        """A type, or the set that stands for one."""
        if self.token in _TYPES:
            return _TYPES[self.take()]
        domain = self.value()
        if not isinstance(domain, Domain):
            raise ModelError("expected a type, a range or a set")
        return domain

    def value(self) -> Any:
        """A number, a `Variable`, a `Domain`, or a list of them. Booleans are 0 and 1."""
        token = self.take()
        if token in self._symbols:
            return self._element(token) if self.accept("[") else self._symbols[token]
        if token in _BOOLEANS:
            return _BOOLEANS[token]
        if token == "[":
            return self.values("]")
        if token == "{":
            return _set_of(self.values("}"))
        first = _number(token)
        if not self.accept(".."):
            return first
        last = _number(self.take())
        integer = all(isinstance(end, int) for end in (first, last) if math.isfinite(end))
        return Domain(((first, last),), integer)

    def values(self, closing: str) -> list[Any]:
        """Up to the closing bracket."""
        values = []
        while not self.accept(closing):
            values.append(self.value())
            if self.token != closing:
                self.expect(",")
        return values

    def annotations(self) -> dict[str, Any]:
        """Their names. Only `output_array` keeps its argument; the others advise a solver's search."""
        found: dict[str, Any] = {}
        while self.accept("::"):
            name = self.take()
            found[name] = None
            if name == "output_array":
                self.expect("(")
                (found[name],) = self.values(")")
            elif self.accept("("):
                self._skip_arguments()
        return found

    def _skip_arguments(self) -> None:
        while not self.accept(")"):
            token = self.take()
            if token == ";":
                raise ModelError("expected ')', not ';'")
            if token == "(":
                self._skip_arguments()

    def _element(self, name: str) -> Any:
        (index,) = self.values("]")
        if not 1 <= index <= len(self._symbols[name]):
            raise ModelError(f"{name} has no element {index}")
        return self._symbols[name][index - 1]


def _number(token: str) -> float:
    if not _is_number(token):
        raise ModelError(f"{token[:40]!r} is neither a number nor a name that has been declared")
    if "x" in token or "o" in token:
        return int(token, 0)
    if token.lstrip("+-").isdigit():
        return int(token)
    return float(token)


def _set_of(members: list[float]) -> Domain:
    integer = all(isinstance(member, int) for member in members)
    intervals: list[tuple[float, float]] = []
    for member in sorted(set(members)):
        start = member
        if integer and intervals and intervals[-1][1] == member - 1:
            start = intervals.pop()[0]
        intervals.append((start, member))
    return Domain(tuple(intervals), integer)
