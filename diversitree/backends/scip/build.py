"""From a `Problem` to a SCIP model."""

from __future__ import annotations

import re
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from pyscipopt import Expr, Model, Variable
from pyscipopt.scip import ExprCons, Term

from diversitree.backends.scip.formulation import Formulation
from diversitree.backends.scip.parameters import SOUND, SOUND_WITH_INDICATORS, SOUND_WITH_WIDE_INTEGERS, require
from diversitree.model.problem import Native, Problem
from diversitree.model.tightening import implied_bounds

SOS_ORDERS = {"SOS1": 1, "SOS2": 2}
WIDE = 1e5
"""Presolving makes an integer's range a big M. Times SCIP's tolerance of 1e-6, a wider one comes close to a unit."""


def new_model() -> Model:
    """A silent SCIP."""
    model = Model()
    model.hideOutput()
    return model


def build(problem: Problem, model: Model | None = None) -> tuple[Model, list[Variable]]:
    """A silent model, and the user's variables in order. Its objective is linear, maybe in helper variables.

    Those helpers may overstate what a solution that is not optimal costs: `problem.objective` has the true value.
    A `model` that is given is cleared and used, which keeps its parameters and saves setting up its plugins.
    """
    if model is None:
        model = new_model()
    else:
        model.freeProb()
        model.createProbBasic("model")
    model.setParams(SOUND)
    native = problem.native
    variables = _from_native(model, problem, native) if native else _add_variables(model, problem)
    terms = {Term(v): native.factor * v.getObj() for v in model.getVars() if not is_fixed(v)} if native else {}
    terms |= {Term(variable): cost for variable, cost in zip(variables, problem.cost.tolist(), strict=True)}
    formulation = Formulation(model, variables, problem)
    if native:
        _restate_sets(model, formulation)
    _add_rows(model, variables, problem)
    for construct in problem.constructs:
        formulation.add(construct)
    if problem.convex:
        # Tangents are enough for squares. A tighter LP to close the last millionth ends in numerical trouble.
        model.setParam("constraints/nonlinear/tightenlpfeastol", False)
    terms |= formulation.objective().terms
    if not problem.linear and any(own.getConshdlrName() == "indicator" for own in model.getConss()):
        require(model, SOUND_WITH_INDICATORS)
        if _has_wide_integers(problem):
            require(model, SOUND_WITH_WIDE_INTEGERS)
    model.setObjective(Expr(terms) + problem.constant, "maximize" if problem.maximize else "minimize")
    return model, variables


def read_native(model: Model, content: bytes, extension: str) -> list[Variable]:
    """Have SCIP read a file, and give all its variables in the order in which it made them."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{extension}")
        path.write_bytes(content)
        model.readProblem(str(path))
    return sorted(model.getVars(), key=lambda variable: variable.getIndex())


def is_fixed(variable: Variable) -> bool:
    """Whether its bounds meet. The cost of such a helper is part of a problem's constant."""
    return bool(variable.getLbOriginal() == variable.getUbOriginal())


def _has_wide_integers(problem: Problem) -> bool:
    """Whether the rows leave a wide range to an integer that is in a construct, or may be in one that SCIP has read."""
    involved = np.full(len(problem.cost), problem.native is not None)
    involved[[column for construct in problem.constructs for column in construct.columns]] = True
    involved &= problem.integer & (problem.upper - problem.lower > WIDE)
    if not involved.any():
        return False
    lower, upper = implied_bounds(problem)
    return bool((upper - lower > WIDE)[involved].any())


def _from_native(model: Model, problem: Problem, native: Native) -> list[Variable]:
    """What only SCIP can express, with the problem's bounds and without the rows that its arrays hold."""
    made, constraints = read_native(model, native.content, native.format), model.getConss()
    variables = [made[place] for place in native.places]
    added = problem.integer[len(variables) :]
    variables += [model.addVar(f"added{j}", "CI"[int(whole)]) for j, whole in enumerate(added)]
    for variable, lower, upper in zip(variables, _finite(problem.lower), _finite(problem.upper), strict=True):
        model.chgVarLb(variable, min(lower, variable.getLbOriginal()))
        model.chgVarUb(variable, upper)
        model.chgVarLb(variable, lower)
    for place in native.equalities:
        side = min(model.getLhs(constraints[place]), model.getRhs(constraints[place]), key=abs)
        model.chgLhs(constraints[place], side)
        model.chgRhs(constraints[place], side)
    for place in native.rows:
        model.delCons(constraints[place])
    return variables


def _restate_sets(model: Model, formulation: Formulation) -> None:
    """Take the special ordered sets and cardinality constraints that SCIP has read away from its own handlers."""
    if counting := [own for own in model.getConss() if own.getConshdlrName() == "cardinality"]:
        for constraint, most in zip(counting, _cardinalities(model), strict=True):
            formulation.cardinality(most, model.getConsVars(constraint) or [])
            model.delCons(constraint)
    for constraint in model.getConss():
        if order := SOS_ORDERS.get(constraint.getConshdlrName()):
            formulation.sos(order, model.getConsVars(constraint) or [])
            model.delCons(constraint)


def _cardinalities(model: Model) -> list[int]:
    """The sides of the cardinality constraints, in order. PySCIPOpt gives them only in writing."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cip")
        model.writeProblem(str(path), genericnames=True, verbose=False)
        return list(map(int, re.findall(rb"^  \[cardinality\] .*<= (-?\d+);", path.read_bytes(), re.MULTILINE)))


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
