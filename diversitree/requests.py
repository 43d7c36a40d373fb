"""Requirements and criteria as people write them. Imports nothing heavy."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from diversitree.errors import OptionError

_COMPARISON = re.compile(r"\s*(.+?)\s*(<=|>=|==?)\s*([^=<>]+?)\s*", re.DOTALL)


class Requirement(NamedTuple):
    """`low <= sum(weight * value of name) <= high`. A name is a variable's, or a named sum's."""

    text: str
    weights: Mapping[str, float]
    low: float
    high: float

    @classmethod
    def of(cls, weights: Mapping[str, float], low: float, high: float) -> Requirement:
        """With a text that says the same."""
        terms = [{1: f"+{name}", -1: f"-{name}"}.get(weight, f"{weight:+g} {name}") for name, weight in weights.items()]  # type: ignore[call-overload]
        total = " ".join([*terms[:4], *["+…"] * (len(terms) > 4)]).removeprefix("+") or "0"
        if low == high or high == math.inf:
            return cls(f"{total}{'=' if low == high else '>='}{low + 0.0:.12g}", weights, low, high)
        return cls(f"{low:.12g}<=" * (low > -math.inf) + f"{total}<={high + 0.0:.12g}", weights, low, high)

    @classmethod
    def parse(cls, text: str) -> Requirement:
        """From `NAME=VALUE`, `NAME<=VALUE` or `NAME>=VALUE`."""
        match = _COMPARISON.fullmatch(text)
        try:
            value = float(match[3]) if match else math.nan
        except ValueError:
            value = math.nan
        if not match or not math.isfinite(value):
            raise OptionError(f"--require takes NAME=NUMBER, NAME<=NUMBER or NAME>=NUMBER, not {text!r}")
        low = -math.inf if match[2] == "<=" else value
        high = math.inf if match[2] == ">=" else value
        return cls.of({match[1]: 1.0}, low, high)


class Criterion(NamedTuple):
    """What a front trades against the objective."""

    name: str
    sense: str
    """`minimize` or `maximize`."""

    @classmethod
    def parse(cls, text: object) -> Criterion:
        """From `min:NAME` or `max:NAME`."""
        way, _, name = (part.strip() for part in str(text).partition(":"))
        if not isinstance(text, str) or way not in ("min", "max") or not name:
            raise OptionError(f"--pareto takes min:NAME or max:NAME, not {text!r}")
        return cls(name, f"{way}imize")
