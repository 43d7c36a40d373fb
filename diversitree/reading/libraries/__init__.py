"""Live models of modelling libraries. A library is imported only once a model of its own is at hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.options import CONSTANT
from diversitree.reading.libraries.adapter import Adapter

_ADAPTERS = {
    ("pulp", "LpProblem"): "pulp",
    ("pyomo", "BlockData"): "pyomo",
    ("pyomo", "_BlockData"): "pyomo",
    ("linopy", "Model"): "linopy",
    ("cvxpy", "Problem"): "cvxpy",
    ("highspy", "_Highs"): "highspy",
    ("gurobipy", "Model"): "gurobipy",
    ("docplex", "Model"): "docplex",
    ("ortools", "Solver"): "pywraplp",
    ("ortools", "Model"): "mathopt",
    ("ortools", "CpModel"): "cpsat",
}
_LIBRARIES = "PuLP, Pyomo, linopy, CVXPY, OR-Tools, highspy, gurobipy or DOcplex"
_ADVICE = {
    "pypsa": "pass network.optimize.create_model()",
    "pyscipopt": "a PySCIPOpt model holds no values; look them up with solution[variable.name]",
}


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


def _scip_terms(expression: Any) -> Iterator[tuple[str, float]]:
    for term, weight in (expression + 0).terms.items():
        if len(term.vartuple) > 1:
            raise TypeError
        yield term.vartuple[0].name if term.vartuple else CONSTANT, weight


def _adapter(model: Any, wanted: str) -> Adapter:
    classes = [(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__]
    for module in filter(None, map(_ADAPTERS.get, classes)):
        adapter: Adapter = import_module(f"{__name__}.{module}").LiveModel(model)
        return adapter
    advice = next((_ADVICE[library] for library, _ in classes if library in _ADVICE), None)
    raise ModelError(
        f"{wanted}, not {'.'.join(classes[0])}".replace("builtins.", "") + (f"; {advice}" if advice else "")
    )
