"""Variables and linear expressions of modelling libraries, read without their model.

A library is imported only once an object of its own is at hand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np


class Term(NamedTuple):
    """A variable times a weight."""

    weight: float
    name: str
    """Empty if only its place tells which variable it is."""
    place: int | None = None
    """Its index, where a library lets names repeat."""


LinearForm = tuple[float, list[Term]]
"""A constant, and terms."""


def is_from(given: object, package: str) -> bool:
    """Whether its class, or a base of it, belongs to this package or module."""
    return any(f"{kind.__module__}.".startswith(f"{package}.") for kind in type(given).__mro__)


def is_cvxpy_variable(given: object) -> bool:
    """Without importing CVXPY."""
    return is_from(given, "cvxpy.expressions.variable")


def element_names(name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Those of an array of variables, in its shape."""
    names = [f"{name}[{','.join(map(str, index))}]" if shape else name for index in np.ndindex(shape)]
    return np.array(names, dtype=object).reshape(shape)


def coordinate_names(name: str, labels: Any) -> Iterator[str]:
    """Those of an array of linopy's, in the order of its labels."""
    if not labels.dims:
        return iter([name])
    axes = [
        [",".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in labels.get_index(dimension)]
        for dimension in labels.dims
    ]
    return (f"{name}[{','.join(keys)}]" for keys in product(*axes))


def names_by_label(model: Any, labels: np.ndarray) -> dict[int, str]:
    """The names of these variables of a linopy model, and of the others in their arrays."""
    names: dict[int, str] = {}
    for name, array in model.variables.items():
        own = array.labels.values.ravel()
        if np.isin(own, labels[labels >= 0]).any():
            names |= zip(own.tolist(), coordinate_names(name, array.labels), strict=True)
    return names


def gurobi_name(variable: Any) -> str:
    """`addVars` writes its keys in Latin-1, which gurobipy cannot read back."""
    try:
        return str(variable.VarName)
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1")


def linear_form(expression: Any) -> LinearForm:
    """Of one variable or linear expression. Anything else is a `TypeError`."""
    for package, read in _READERS.items():
        if is_from(expression, package):
            return read(expression)
    raise TypeError


def _scip(expression: Any) -> LinearForm:
    constant = 0.0
    terms = []
    for monomial, weight in (expression + 0).terms.items():
        if len(monomial.vartuple) > 1:
            raise TypeError
        if monomial.vartuple:
            terms.append(Term(weight, monomial.vartuple[0].name))
        else:
            constant += weight
    return constant, terms


def _pulp(expression: Any) -> LinearForm:
    total = 1 * expression
    return total.constant, [Term(weight, own.name) for own, weight in total.items()]


def _highspy(expression: Any) -> LinearForm:
    total = 1 * expression
    if total.bounds is not None:
        raise TypeError
    return total.constant or 0.0, [
        Term(weight, "", place) for place, weight in zip(total.idxs, total.vals, strict=True)
    ]


def _gurobipy(expression: Any) -> LinearForm:
    total = 1 * expression
    variables = [total.getVar(at) for at in range(total.size())]
    terms = [Term(total.getCoeff(at), gurobi_name(own), own.index) for at, own in enumerate(variables)]
    return total.getConstant(), terms


def _docplex(expression: Any) -> LinearForm:
    if expression.is_quad_expr() or any(own.is_generated() for own, _ in expression.iter_terms()):
        raise TypeError
    terms = [Term(weight, own.name or f"x{own.index + 1}", own.index) for own, weight in expression.iter_terms()]
    return expression.get_constant(), terms


def _pywraplp(expression: Any) -> LinearForm:
    weights = (1 * expression).GetCoeffs()
    constant = sum(weight for own, weight in weights.items() if not hasattr(own, "index"))
    return constant, [Term(weight, own.name(), own.index()) for own, weight in weights.items() if hasattr(own, "index")]


def _mathopt(expression: Any) -> LinearForm:
    from ortools.math_opt.elemental.python.enums import ElementType
    from ortools.math_opt.python import mathopt

    total = mathopt.as_flat_linear_expression(expression)
    terms = []
    for own, weight in total.terms.items():
        # Ids have gaps where variables were deleted.
        place = int((own.elemental.get_elements(ElementType.VARIABLE) < own.id).sum())
        terms.append(Term(weight, own.name or f"x{place}", place))
    return total.offset, terms


def _cpsat(expression: Any) -> LinearForm:
    from ortools.sat.python.cp_model_helper import FlatFloatExpr

    total = FlatFloatExpr(expression)
    pairs = zip(total.vars, total.coeffs, strict=True)
    return total.offset, [Term(weight, own.name or f"x{own.index}", own.index) for own, weight in pairs]


_READERS: dict[str, Callable[[Any], LinearForm]] = {
    "pyscipopt": _scip,
    "pulp": _pulp,
    "highspy": _highspy,
    "gurobipy": _gurobipy,
    "docplex.mp": _docplex,
    "ortools.linear_solver": _pywraplp,
    "ortools.math_opt": _mathopt,
    "ortools.sat": _cpsat,
}
