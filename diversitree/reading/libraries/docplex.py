"""A live DOcplex model. It states `abs`, `max` and the like in variables and constraints that it generates."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from docplex.mp.constr import LinearConstraint, LogicalConstraint, PwlConstraint, QuadraticConstraint, RangeConstraint

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own
from diversitree.reading.libraries.completion import with_helpers
from diversitree.reading.sums import Expression, unlimited_value

_SIDES = {"LE": (-math.inf, 0.0), "EQ": (0.0, 0.0), "GE": (0.0, math.inf)}


class LiveModel:
    """See `Adapter`. A variable's column is its index."""

    def __init__(self, model: Any) -> None:
        self.name: str = model.name
        self._model = model
        self._variables = list(model.iter_variables())
        given = {own.index: own.name or f"x{own.index + 1}" for own in self._variables if not own.is_generated()}
        times = Counter(given.values())
        self._names = {index: name if times[name] == 1 else f"{name}#{index}" for index, name in given.items()}

    def read(self) -> Draft:
        draft = Draft()
        model = self._model
        if model.has_multi_objective():
            raise ModelError("it is multi-objective, which is not supported")
        for own in self._variables:
            self._add_variable(draft, own)
        # User cuts are left out: they cut off no solution.
        constraints = [*model.iter_constraints(), *model.iter_lazy_constraints()]
        for number, constraint in enumerate(constraints, 1):
            _add_constraint(draft, constraint.name or f"c{number}", constraint)
        for sos in model.iter_sos():
            columns = [own.index for own in sos.iter_variables()]
            draft.add_sos(sos.sos_type.value, list(zip(columns, map(float, sos.weights), strict=True)))
        draft.maximize = model.is_maximized()
        draft.objective = _sum((1.0, model.objective_expr))
        return draft

    def _name(self, variable: Any) -> str:
        """`iter_variables` gives the generated ones too, so they may come back in `vars`."""
        return self._names.get(variable.index, f"helper {variable.index}")

    def _add_variable(self, draft: Draft, variable: Any) -> None:
        name = self._name(variable)
        kind = variable.cplex_typecode
        column = draft.add_variable(name, float(variable.lb), float(variable.ub), integer=kind in "BIN")
        if kind in "SN":
            draft.semi_continuous.add(column)
        if variable.is_generated():
            draft.hidden.append(column)

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names.values(), True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        if expression.is_quad_expr():
            raise TypeError
        check_own(own.model is self._model for own in expression.iter_variables())
        yield CONSTANT, expression.get_constant()
        yield from ((self._name(own), weight) for own, weight in expression.iter_terms())

    def write(self, values: Mapping[str, float], objective: float) -> None:
        """The generated variables are set too: DOcplex evaluates its functions by them."""
        point = [values.get(name, 0.0) for name in self._names.values()]
        if len(point) < len(self._variables):
            point = with_helpers(self.read().finish(self.name), point)
        found = dict(zip(self._variables, point, strict=True))
        self._model._set_solution(self._model.new_solution(found, objective))


def _add_constraint(draft: Draft, name: str, constraint: Any) -> None:
    if isinstance(constraint, LinearConstraint | QuadraticConstraint):
        draft.add_row(name, _difference(constraint), *_SIDES[constraint.sense.name])
    elif isinstance(constraint, RangeConstraint):
        sides = unlimited_value(float(constraint.lb)), unlimited_value(float(constraint.ub))
        draft.add_row(name, _sum((1.0, constraint.expr)), *sides)
    elif isinstance(constraint, LogicalConstraint):
        row = constraint.linear_constraint
        arrow = "<->" if constraint.is_equivalence() else "->"
        switch = constraint.binary_var.index
        draft.add_indicator(name, switch, constraint.active_value, arrow, _difference(row), *_SIDES[row.sense.name])
    elif isinstance(constraint, PwlConstraint):
        curve = constraint.pwl_func.pwl_def_as_breaks
        points = [(float(x), float(y)) for x, y in constraint.pwl_func.iter_breaksxy()]
        slopes = float(curve.preslope), float(curve.postslope)
        draft.add_piecewise(constraint.y.index, constraint.expr.index, points, slopes)
    else:
        raise ModelError(f"{name} is a {type(constraint).__name__}, which is not supported")


def _difference(constraint: Any) -> Expression:
    return _sum((1.0, constraint.left_expr), (-1.0, constraint.right_expr))


def _sum(*parts: tuple[float, Any]) -> Expression:
    """Of expressions, each with its sign."""
    total = Expression()
    for sign, expression in parts:
        total.constant += sign * float(expression.get_constant())
        for own, weight in expression.iter_terms():
            total.columns.append(own.index)
            total.values.append(sign * float(weight))
        if expression.is_quad_expr():
            for first, second, weight in expression.iter_quad_triplets():
                total.products.append((first.index, second.index, sign * float(weight)))
    return total
