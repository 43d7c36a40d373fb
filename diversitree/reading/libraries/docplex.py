"""A live DOcplex model, by way of the LP text that it prints with names of its own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from io import StringIO
from typing import Any

from docplex.mp.lp_printer import LPModelPrinter

from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.lp import read_lp


class _Printer(LPModelPrinter):
    float_precision_32 = float_precision_64 = 40
    """It rounds to this many decimals. Its usual twelve would lose small coefficients."""


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        self.name: str = model.name
        self._model, self._variables = model, [own for own in model.iter_variables() if not own.is_generated()]
        names = distinct(own.name or f"x{own.index + 1}" for own in self._variables)
        self._names = {own.index: name for own, name in zip(self._variables, names, strict=True)}

    def read(self) -> Draft:
        _Printer(hide_user_names=True).printModel(self._model, text := StringIO())
        names = {f"x{index + 1}": name for index, name in self._names.items()}
        draft = read_lp(text.getvalue(), list(names))
        draft.hidden = [column for name, column in draft.columns.items() if name not in names]
        draft.rename({name: names.get(name, f"helper {name}") for name in draft.columns})
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names.values(), True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        if expression.is_quad_expr():
            raise TypeError
        check_own(own.model is self._model for own in expression.iter_variables())
        yield CONSTANT, expression.get_constant()
        yield from ((self._names[own.index], weight) for own, weight in expression.iter_terms())

    def write(self, values: Mapping[str, float], objective: float) -> None:
        found = {own: values.get(self._names[own.index], 0.0) for own in self._variables}
        self._model._set_solution(self._model.new_solution(found, objective))
