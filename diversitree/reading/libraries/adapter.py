"""What it takes to support a modelling library."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from diversitree.reading.draft import Draft


class Adapter(Protocol):
    """Wraps a live model. Variables go by the names that the library shows its user."""

    name: str

    def read(self) -> Draft:
        """The whole model, or a `ModelError` that names the part that is not supported."""

    def variables(self) -> dict[str, bool]:
        """Every variable's name, and whether `write` sets it."""

    def terms(self, expression: Any) -> Iterable[tuple[str, float]]:
        """The names and weights in a variable or a linear expression, with `CONSTANT` for its constant."""

    def write(self, values: Mapping[str, float], objective: float) -> None:
        """Store a solution as a solver would. A variable that is not in `values` is zero."""
