"""Live models of PuLP, Pyomo and linopy. A library is imported only once a model of its own is at hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.options import CONSTANT
from diversitree.reading.libraries.adapter import Adapter

_MODELS = {("pulp", "LpProblem"), ("pyomo", "BlockData"), ("pyomo", "_BlockData"), ("linopy", "Model")}
_ADVICE = {
    "pypsa": "pass network.optimize.create_model()",
    "pyscipopt": "a PySCIPOpt model holds no values; look them up with solution[variable.name]",
}


def read_live(model: Any) -> Problem:
    """The model as it stands, left unchanged."""
    adapter = _adapter(model, "a model is a path, or a PySCIPOpt, PuLP, Pyomo or linopy model")
    try:
        return adapter.read().finish(adapter.name)
    except ModelError as error:
        raise ModelError(f"{adapter.name}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"{adapter.name}: it cannot be read: {' '.join(str(error).split())}") from error


def write_values(model: Any, values: Mapping[str, float], objective: float, known: Collection[str] | None) -> None:
    """Set the model's variables, or none if they are not the `known` ones. `values` has those that are not zero."""
    adapter = _adapter(model, "values can be loaded into a PuLP, Pyomo or linopy model")
    free = adapter.variables()
    strangers = [f"it has no variable {name!r}" for name in values if name not in free]
    if known is not None:
        strangers += [f"the result has no variable {name!r}" for name in free if free[name] and name not in known]
    if strangers:
        raise ModelError(f"{adapter.name} is not the model that was solved: {strangers[0]}")
    adapter.write(values, objective)


def terms_of(model: Any, expression: Any) -> dict[str, float]:
    """A variable or a linear expression of the model, as weights by name. Anything else is a `TypeError`."""
    if isinstance(model, Model):
        pairs = [(term.vartuple, weight) for term, weight in (expression + 0).terms.items()]
        if any(len(factors) > 1 for factors, _ in pairs):
            raise TypeError
        return {factors[0].name if factors else CONSTANT: weight for factors, weight in pairs}
    try:
        adapter = _adapter(model, "")
    except ModelError:
        raise TypeError from None
    weights: dict[str, float] = defaultdict(float)
    for name, weight in adapter.terms(expression):
        weights[name] += float(weight)
    return weights


def _adapter(model: Any, wanted: str) -> Adapter:
    classes = [(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__]
    for library, name in classes:
        if (library, name) in _MODELS:
            adapter: Adapter = import_module(f"{__name__}.{library}").LiveModel(model)
            return adapter
    advice = next((_ADVICE[library] for library, _ in classes if library in _ADVICE), None)
    raise ModelError(
        f"{wanted}, not {'.'.join(classes[0])}".replace("builtins.", "") + (f"; {advice}" if advice else "")
    )
