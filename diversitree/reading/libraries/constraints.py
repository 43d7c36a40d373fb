"""Linear constraints of modelling libraries, taken apart into an expression and its two sides."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from diversitree.support.expressions import is_from

Sided = Iterator[tuple[Any, float, float]]
"""For each element of a constraint: an expression, its least value and its greatest."""
INFINITY = math.inf


def sided(constraint: Any) -> list[tuple[Any, float, float]]:
    """Anything but a linear constraint of a known library is a `TypeError`."""
    for package, read in _READERS.items():
        if is_from(constraint, package):
            try:
                return [(expression, float(low), float(high)) for expression, low, high in read(constraint)]
            except (AttributeError, LookupError, ValueError):
                break
    raise TypeError


def _by_sign(expression: Any, sign: str, side: float = 0.0) -> tuple[Any, float, float]:
    low, high = {"<": (-INFINITY, side), ">": (side, INFINITY), "=": (side, side)}[sign]
    return expression, low, high


def _or(side: Any, missing: float) -> Any:
    return missing if side is None else side


def _scip(constraint: Any) -> Sided:
    yield constraint.expr, _or(constraint._lhs, -INFINITY), _or(constraint._rhs, INFINITY)


def _pulp(constraint: Any) -> Sided:
    expression = sum(weight * variable for variable, weight in constraint.items())
    yield _by_sign(expression, "=><"[int(constraint.sense)], -constraint.constant)


def _pyomo(constraint: Any) -> Sided:
    from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression

    relation = getattr(constraint, "expr", constraint)
    if isinstance(relation, EqualityExpression):
        yield _by_sign(relation.args[0] - relation.args[1], "=")
    elif isinstance(relation, InequalityExpression | RangedExpression) and not np.any(relation.strict):
        for less, more in zip(relation.args, relation.args[1:], strict=False):
            yield _by_sign(less - more, "<")
    else:
        raise TypeError


def _linopy(constraint: Any) -> Sided:
    for index in np.ndindex(constraint.rhs.shape):
        place = dict(zip(constraint.rhs.dims, index, strict=True))
        sign = constraint.sign.isel(place, missing_dims="ignore").item()
        yield _by_sign(constraint.lhs.isel(place), sign[0], constraint.rhs.isel(place).item())


def _cvxpy(constraint: Any) -> Sided:
    sign = {"Inequality": "<", "Equality": "="}[type(constraint).__name__]
    for index in np.ndindex(constraint.shape):
        yield _by_sign(constraint.expr[index] if index else constraint.expr, sign)


def _highspy(constraint: Any) -> Sided:
    low, high = constraint.bounds
    expression = constraint.copy()
    expression.bounds = None
    expression.constant = None
    yield expression, low, high


def _gurobipy(constraint: Any) -> Sided:
    if constraint._sense == ">>":
        raise TypeError
    yield _by_sign(constraint._lhs - constraint._rhs, constraint._sense[0])


def _docplex(constraint: Any) -> Sided:
    sign = {"LE": "<", "GE": ">", "EQ": "="}[constraint.sense.name]
    left, right = (
        own.get_constant() if own.is_constant() else own for own in (constraint.left_expr, constraint.right_expr)
    )
    yield _by_sign(left - right, sign)


def _pywraplp(constraint: Any) -> Sided:
    yield constraint._LinearConstraint__expr, constraint._LinearConstraint__lb, constraint._LinearConstraint__ub


def _mathopt(constraint: Any) -> Sided:
    if hasattr(constraint, "first_variable"):
        yield _by_sign(constraint.first_variable - constraint.second_variable, "=")
    else:
        yield (
            constraint.expression,
            getattr(constraint, "lower_bound", -INFINITY),
            getattr(constraint, "upper_bound", INFINITY),
        )


def _cpsat(constraint: Any) -> Sided:
    low, high = constraint.bounds.flattened_intervals()
    total = (
        sum(weight * own for own, weight in zip(constraint.vars, constraint.coeffs, strict=True)) + constraint.offset
    )
    yield total, low if low > -(2**53) else -INFINITY, high if high < 2**53 else INFINITY


_READERS: dict[str, Callable[[Any], Sided]] = {
    "pyscipopt": _scip,
    "pulp": _pulp,
    "pyomo": _pyomo,
    "linopy": _linopy,
    "cvxpy": _cvxpy,
    "highspy": _highspy,
    "gurobipy": _gurobipy,
    "docplex.mp": _docplex,
    "ortools.linear_solver": _pywraplp,
    "ortools.math_opt": _mathopt,
    "ortools.sat": _cpsat,
}
