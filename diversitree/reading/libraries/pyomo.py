"""A live Pyomo `ConcreteModel`, or a block of one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.sums import Expression

_SUPPORTED = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)


class LiveModel:
    """See `Adapter`. A variable that is fixed, or that nothing active uses, is a constant and no decision."""

    def __init__(self, model: Any) -> None:
        self.name: str = "model" if model.name == "unknown" else model.name
        self._model = model
        self._draft = Draft()
        self._used: set[int] = set()

    @cached_property
    def _variables(self) -> list[Any]:
        """Also those on inactive blocks and disjuncts, which active constraints may use."""
        root, blocks = self._model.model(), {pyo.Block}
        while (
            more := {c.ctype for c in root.component_objects(descend_into=tuple(blocks)) if isinstance(c, pyo.Block)}
            - blocks
        ):
            blocks |= more
        return list({id(v): v for v in root.component_data_objects(pyo.Var, descend_into=tuple(blocks))}.values())

    @cached_property
    def _columns(self) -> dict[int, int]:
        return {id(variable): j for j, variable in enumerate(self._variables)}

    def read(self) -> Draft:
        draft, active = self._draft, lambda kind: list(self._model.component_data_objects(kind, active=True))
        self._refuse_other_components()
        self._refuse_unreadable_bounds()
        objectives = active(pyo.Objective)
        if len(objectives) > 1:
            raise ModelError(f"the objectives {objectives[0].name} and {objectives[1].name} are both active")
        for objective in objectives:
            draft.maximize, draft.objective = objective.sense == pyo.maximize, self._terms(objective, objective.expr)
        for constraint in active(pyo.Constraint):
            try:
                lhs, rhs = constraint.lb, constraint.ub
            except ValueError:
                raise ModelError(f"a side of the constraint {constraint.name} is not a number") from None
            body = self._terms(constraint, constraint.body)
            draft.add_row(constraint.name, body, -math.inf if lhs is None else lhs, math.inf if rhs is None else rhs)
        for sos in active(pyo.SOSConstraint):
            if sos.level not in (1, 2):
                raise ModelError(f"the SOS {sos.name} is of type {sos.level}; types 1 and 2 are supported")
            draft.add_sos(sos.level, [(self._column(v, sos), pyo.value(weight)) for v, weight in sos.get_items()])
        for j, variable in enumerate(self._variables):
            self._add_variable(variable, j in self._used)
        return draft

    def _refuse_other_components(self) -> None:
        if not self._model.is_constructed():
            raise ModelError("it is an abstract model; pass model.create_instance(data)")
        for component in self._model.component_objects(active=True):
            if (
                component.ctype is pyo.Suffix
                and component.local_name == "sosno"
                and component.export_enabled()
                and len(component)
            ):
                raise ModelError(
                    f"the Suffix {component.name} declares an SOS, which is not read; use an SOSConstraint"
                )
            restricts = isinstance(component, ActiveComponent) and component.ctype not in _SUPPORTED
            if restricts and any(part.active for part in component.values()):
                raise ModelError(
                    f"the {component.ctype.__name__} {component.name} is not supported;"
                    " apply one of Pyomo's transformations first"
                )

    def _refuse_unreadable_bounds(self) -> None:
        with LoggingIntercept(module="pyomo.core"):
            for variable in self._variables:
                try:
                    _ = variable.bounds, variable.is_integer()
                except (ArithmeticError, LookupError, TypeError, ValueError):
                    raise ModelError(f"{variable.name} has an empty domain, or a bound that is not a number") from None

    def _column(self, variable: Any, user: Any) -> int:
        if id(variable) not in self._columns:
            raise ModelError(f"{user.name} uses {variable.name}, which is no Var of this model")
        self._used.add(self._columns[id(variable)])
        return self._columns[id(variable)]

    def _terms(self, user: Any, expression: Any) -> Expression:
        try:
            terms = generate_standard_repn(expression)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"{user.name} cannot be evaluated: {' '.join(str(error).split())}") from None
        if terms.nonlinear_expr is not None:
            raise ModelError(f"{user.name} is neither linear nor quadratic, which is not supported")
        products = zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True)
        return Expression(
            [self._column(variable, user) for variable in terms.linear_vars],
            list(terms.linear_coefs),
            [(self._column(first, user), self._column(second, user), value) for (first, second), value in products],
            terms.constant,
        )

    def _add_variable(self, variable: Any, used: bool) -> None:
        lower, upper = variable.bounds
        lower, upper, integer = -math.inf if lower is None else lower, math.inf if upper is None else upper, False
        if variable.fixed:
            lower = upper = variable.value or 0.0
        elif not used:
            if variable.is_integer():
                lower, upper = np.ceil(lower), np.floor(upper)
            lower = upper = min(max(variable.value or 0.0, lower), upper)
        elif not (integer := variable.is_integer()) and not variable.is_continuous():
            raise ModelError(f"the domain of {variable.name} is not supported: it is no range of reals or integers")
        self._draft.add_variable(variable.name, lower, upper, integer)

    def variables(self) -> dict[str, bool]:
        return {variable.name: not variable.fixed for variable in self._variables}

    def terms(self, expression: Any) -> list[tuple[str, float]]:
        indexed = getattr(expression, "is_indexed", bool)()
        total = generate_standard_repn(sum(expression.values()) if indexed else expression)
        if not total.is_linear():
            raise TypeError
        return [
            (CONSTANT, total.constant),
            *zip((own.name for own in total.linear_vars), total.linear_coefs, strict=True),
        ]

    def write(self, values: Mapping[str, float], objective: float) -> None:
        for variable in self._variables:
            if not variable.fixed:
                variable.set_value(values.get(variable.name, 0.0), skip_validation=True)
