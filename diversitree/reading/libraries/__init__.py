"""Live models of modelling libraries. A library is imported only once a model of its own is at hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

from pyscipopt import Model

from diversitree.answer import Answer
from diversitree.errors import ModelError, UnknownVariable
from diversitree.model.problem import Problem
from diversitree.options import CONSTANT
from diversitree.reading.libraries.adapter import Adapter, Foreign
from diversitree.support.expressions import is_from, linear_form

_ADAPTERS = {
    ("pulp", "LpProblem"): "pulp",
    ("pyomo", "BlockData"): "pyomo",
    ("pyomo", "_BlockData"): "pyomo",
    ("linopy", "Model"): "linopy",
    ("pypsa", "Network"): "pypsa",
    ("cvxpy", "Problem"): "cvxpy",
    ("highspy", "_Highs"): "highspy",
    ("gurobipy", "Model"): "gurobipy",
    ("docplex.mp", "Model"): "docplex",
    ("ortools.linear_solver.pywraplp", "Solver"): "pywraplp",
    ("ortools.math_opt.python", "Model"): "mathopt",
    ("ortools.sat.python", "CpModel"): "cpsat",
}
"""By the package or module of a class, and its name."""
_BY_INDEX = ("highspy", "gurobipy", "docplex", "pywraplp", "mathopt", "cpsat")
"""These libraries demand no names, so only the model can tell its own variables from others."""
_LIBRARIES = "PuLP, Pyomo, linopy, PyPSA, CVXPY, OR-Tools (pywraplp, MathOpt, CP-SAT), highspy, gurobipy or DOcplex"


def read_live(model: Any) -> Problem:
    """The model as it stands, left unchanged."""
    adapter = _adapter(model, f"a model is a path, or a model of PySCIPOpt, {_LIBRARIES}")
    try:
        return adapter.read().finish(adapter.name)
    except ModelError as error:
        raise ModelError(f"{adapter.name}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"{adapter.name}: it cannot be read: {' '.join(str(error).split())}") from error


def write_values(model: Any, values: Mapping[str, float], objective: float, known: Collection[str] | None) -> None:
    """Set the model's variables, or none if they are not the `known` ones. `values` has those that are not zero."""
    if isinstance(model, Model):
        raise ModelError("a PySCIPOpt model holds no values; look them up with solution[variable]")
    adapter = _adapter(model, f"values can be loaded into a model of {_LIBRARIES}")
    free = adapter.variables()
    strangers = [f"it has no variable {name!r}" for name in values if name not in free]
    if known is not None:
        strangers += [f"the result has no variable {name!r}" for name in free if free[name] and name not in known]
    if strangers:
        raise ModelError(f"{adapter.name} is not the model that was solved: {strangers[0]}")
    adapter.write(values, objective)


def terms_of(model: Any, expressions: Iterable[Any]) -> Iterator[dict[str, float]]:
    """Variables or linear expressions of the model, each as weights by name. Anything else is a `TypeError`."""
    try:
        terms = _scip_terms if isinstance(model, Model) else _adapter(model, "").terms
        for expression in expressions:
            weights: dict[str, float] = defaultdict(float)
            for name, weight in terms(expression):
                weights[name] += float(weight)
            yield weights
    except (AttributeError, LookupError, ModelError, ValueError):
        raise TypeError from None


def attach(answer: Answer, model: object) -> None:
    """Have the answer's solutions look variables up in the model as it is now, if names cannot tell them apart."""
    if _module_for(model) not in _BY_INDEX:
        return
    adapter = _adapter(model, "")

    def terms(expression: Any) -> list[tuple[str, float]]:
        try:
            return list(adapter.terms(expression))
        except Foreign:
            raise UnknownVariable("the solution has no value for a variable of another model") from None

    answer.look_up_by(terms)


def _scip_terms(expression: Any) -> list[tuple[str, float]]:
    if not is_from(expression, "pyscipopt"):
        raise TypeError
    constant, terms = linear_form(expression)
    return [(CONSTANT, constant), *((term.name, term.weight) for term in terms)]


def _module_for(model: object) -> str | None:
    for kind in type(model).__mro__:
        for (package, name), module in _ADAPTERS.items():
            if kind.__name__ == name and f"{kind.__module__}.".startswith(f"{package}."):
                return module
    return None


def _adapter(model: Any, wanted: str) -> Adapter:
    module = _module_for(model)
    if module is None:
        kind = f"{type(model).__module__}.{type(model).__name__}"
        raise ModelError(f"{wanted}, not {kind.removeprefix('builtins.')}")
    adapter: Adapter = import_module(f"{__name__}.{module}").LiveModel(model)
    return adapter
