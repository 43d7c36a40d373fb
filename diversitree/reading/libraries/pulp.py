"""A live `pulp.LpProblem`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.sums import Expression

_DUMMY = "__dummy"
"""PuLP adds this variable, fixed at zero, to an expression that has none."""


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        self.name: str = model.name
        self._model = model
        self._sets = [(order, members) for order in (1, 2) for members in getattr(model, f"sos{order}", {}).values()]
        if getattr(model, "has_sos", bool)():
            listed, groups = model.variables(), model._model.sos_export()
            self._sets = [(order, {listed[number]: weight for number, weight in pairs}) for order, _, pairs in groups]
        every = [*model.variables(), *(variable for _, members in self._sets for variable in members)]
        self._variables = list(
            {_identity(variable): variable for variable in every if variable.name != _DUMMY}.values()
        )

    def read(self) -> Draft:
        draft, model = Draft(), self._model
        for variable in self._variables:
            lower = -math.inf if variable.lowBound is None else variable.lowBound
            upper = math.inf if variable.upBound is None else variable.upBound
            draft.add_variable(variable.name, lower, upper, _is_integer(variable))

        def linear(expression: Any) -> Expression:
            terms = {draft.columns[v.name]: value for v, value in expression.items() if v.name != _DUMMY}
            return Expression(list(terms), list(terms.values()), constant=expression.constant)

        draft.maximize = model.sense == -1
        if model.objective is not None:
            draft.objective = linear(model.objective)
        constraints = model.constraints() if callable(model.constraints) else model.constraints.values()
        for number, constraint in enumerate(constraints, 1):
            lhs, rhs = -math.inf if constraint.sense < 0 else 0.0, math.inf if constraint.sense > 0 else 0.0
            draft.add_row(constraint.name or f"constraint {number}", linear(constraint), lhs, rhs)
        for order, members in self._sets:
            draft.add_sos(order, [(draft.columns[variable.name], weight) for variable, weight in members.items()])
        return draft

    def variables(self) -> dict[str, bool]:
        return {_DUMMY: False} | {variable.name: not _is_fixed(variable) for variable in self._variables}

    def terms(self, expression: Any) -> list[tuple[str, float]]:
        total = 1 * expression
        return [(CONSTANT, total.constant), *((variable.name, weight) for variable, weight in total.items())]

    def write(self, values: Mapping[str, float], objective: float) -> None:
        for variable in (*self._model.variables(), *self._variables):
            variable.varValue = variable.lowBound if _is_fixed(variable) else values.get(variable.name, 0.0)


def _identity(variable: Any) -> int:
    """PuLP 4 makes a new object for a variable each time, and numbers them."""
    return int(getattr(variable, "id", id(variable)))


def _is_integer(variable: Any) -> bool:
    """As in the files that PuLP writes. Those disagree on a category "Binary" that was set afterwards."""
    if variable.cat == "Binary" and not hasattr(variable, "id"):
        raise ModelError(
            f"the category of {variable.name!r} was set to 'Binary' after it was made, which PuLP's solvers ignore and "
            "its LP files do not; make it with cat='Binary'"
        )
    return variable.cat in ("Integer", "Binary")


def _is_fixed(variable: Any) -> bool:
    return variable.lowBound is not None and variable.lowBound == variable.upBound
