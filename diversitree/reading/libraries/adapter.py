"""What it takes to support a modelling library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from diversitree.reading.draft import Draft


def distinct(names: Iterable[str | None]) -> list[str]:
    """For libraries that demand no names. A missing one is `x` and its index; a repeated one gets `#` and its index."""
    given = [name or f"x{index}" for index, name in enumerate(names)]
    times = Counter(given)
    return [name if times[name] == 1 else f"{name}#{index}" for index, name in enumerate(given)]


class Foreign(Exception):
    """A variable of another model. Its index would name the wrong one of this."""


def check_own(belongs: Iterable[bool]) -> None:
    """Raises `Foreign` unless all do."""
    if not all(belongs):
        raise Foreign


class Adapter(Protocol):
    """Wraps a live model. Variables go by the names that the library shows its user."""

    name: str

    def read(self) -> Draft:
        """The whole model, or a `ModelError` that names the part that is not supported."""

    def variables(self) -> dict[str, bool]:
        """Every variable's name, and whether `write` sets it."""

    def terms(self, expression: Any) -> Iterable[tuple[str, float]]:
        """The names and weights in a variable or a linear expression, with `CONSTANT` for its constant.

        Where the library finds a variable by its index, one of another model raises `Foreign`.
        """

    def write(self, values: Mapping[str, float], objective: float) -> None:
        """Store a solution as a solver would. A variable that is not in `values` is zero."""
