"""From a `Problem` to a SCIP model."""

from __future__ import annotations

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from pyscipopt import Expr, Model, Variable
from pyscipopt.scip import ExprCons, Term

from diversitree.model.problem import Native, Problem


def build(problem: Problem) -> tuple[Model, list[Variable]]:
    """A fresh, silent model, and the user's variables in order. Its objective is linear, maybe in helper variables."""
    model = Model()
    model.hideOutput()
    if problem.native is None:
        variables = _add_variables(model, problem)
        _add_rows(model, variables, problem)
        return _with_objective(model, variables, problem, 1.0), variables
    variables = read_native(model, problem.native)
    return _with_objective(model, variables, problem, problem.native.factor), variables


def read_native(model: Model, native: Native) -> list[Variable]:
    """Have SCIP read the file, and give the user's variables."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{native.format}")
        path.write_bytes(native.content)
        model.readProblem(str(path))
    by_name = {variable.name: variable for variable in model.getVars()}
    return [by_name[name] for name in native.names]


def _finite(values: np.ndarray) -> list[float]:
    return list(np.clip(values, -1e20, 1e20).tolist())


def _add_variables(model: Model, problem: Problem) -> list[Variable]:
    kinds = np.where(problem.binary, "B", np.where(problem.integer, "I", "C")).tolist()
    columns = zip(kinds, _finite(problem.lower), _finite(problem.upper), strict=True)
    return [model.addVar(f"v{j}", kind, lower, upper) for j, (kind, lower, upper) in enumerate(columns)]


def _add_rows(model: Model, variables: list[Variable], problem: Problem) -> None:
    """Row `i` is named `r{i}`."""
    matrix, terms = problem.matrix, [Term(variable) for variable in variables]
    entries = list(zip(map(terms.__getitem__, matrix.indices.tolist()), matrix.data.tolist(), strict=True))
    rows = zip(pairwise(matrix.indptr.tolist()), _finite(problem.lhs), _finite(problem.rhs), strict=True)
    for i, ((start, end), lhs, rhs) in enumerate(rows):
        model.addCons(ExprCons(Expr(dict(entries[start:end])), lhs, rhs), f"r{i}")


def _with_objective(model: Model, variables: list[Variable], problem: Problem, factor: float) -> Model:
    terms = {Term(v): factor * v.getObj() for v in model.getVars() if v.getObj()}
    terms |= {Term(variable): cost for variable, cost in zip(variables, problem.cost.tolist(), strict=True)}
    model.setObjective(Expr(terms) + problem.constant, "maximize" if problem.maximize else "minimize")
    return model
