"""One `Source` as a model of each library: its variables, its own solver's optimum, and the values that it holds."""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import gurobipy
import numpy as np
import pytest
import scipy.optimize
from docplex.mp.model import Model as Docplex
from ortools.linear_solver import pywraplp
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from tests.reading.test_writers import highs_model


@dataclass
class Door:
    model: object
    x: list
    optimum: Callable
    values: Callable | None = None
    state: Callable = lambda: None
    """Anything that must stay as it is."""


def rows(source, x):
    return [(dot(row, x), lhs, rhs) for row, (lhs, rhs) in zip(source.matrix, source.sides, strict=True)]


def dot(numbers, x):
    return sum(number * own for number, own in zip(numbers.tolist(), x, strict=True))


def sided(source, x):
    for body, lhs, rhs in rows(source, x):
        if lhs > -np.inf:
            yield body >= lhs
        if rhs < np.inf:
            yield body <= rhs


def by_cvxpy(source):
    whole = [(j,) for j in np.flatnonzero(source.integer).tolist()]
    x = cp.Variable(len(source.cost), "x", integer=whole, bounds=list(np.array(source.bounds, float).T))
    goal = (cp.Maximize if source.maximize else cp.Minimize)(source.cost @ x + source.constant)
    problem = cp.Problem(goal, list(sided(source, list(x))))
    return Door(problem, list(x), lambda: problem.solve(cp.SCIPY), lambda: x.value, lambda: (x.value, problem.status))


def by_highspy(source):
    model = highs_model(source)
    return Door(
        model,
        model.getVariables(),
        lambda: (model.run(), model.getObjectiveValue())[1],
        lambda: model.getSolution().col_value,
        lambda: (model.getNumRow(), model.getModelStatus()),
    )


def by_gurobipy(source):
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = [
        model.addVar(*ends, vtype="CI"[int(whole)], name="same name")
        for ends, whole in zip(source.bounds, source.integer, strict=True)
    ]
    model.setObjective(dot(source.cost, x) + source.constant, -1 if source.maximize else 1)
    for row in sided(source, x):
        model.addConstr(row)
    model.update()
    return Door(
        model,
        x,
        lambda: (model.optimize(), model.ObjVal)[1],
        lambda: [own.Start for own in x],
        lambda: model.Fingerprint,
    )


def by_docplex(source):
    model = Docplex()
    kinds = [model.integer_var if whole else model.continuous_var for whole in source.integer]
    x = [make(*ends) for make, ends in zip(kinds, source.bounds, strict=True)]
    model.set_objective("max" if source.maximize else "min", dot(source.cost, x) + source.constant)
    model.add_constraints(list(sided(source, x)))

    def optimum():
        pytest.importorskip("cplex")
        return model.solve().objective_value

    return Door(model, x, optimum, lambda: [own.solution_value for own in x], model.export_as_lp_string)


def by_pywraplp(source):
    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.Var(*ends, bool(whole), "") for ends, whole in zip(source.bounds, source.integer, strict=True)]
    (model.Maximize if source.maximize else model.Minimize)(dot(source.cost, x) + source.constant)
    for row in sided(source, x):
        model.Add(row)
    return Door(
        model,
        x,
        lambda: (model.Solve(), model.Objective().Value())[1],
        lambda: [own.solution_value() for own in x],
        lambda: model.ExportModelAsLpFormat(False),
    )


def by_mathopt(source):
    model = mathopt.Model()
    model.delete_variable(model.add_variable())
    x = [
        model.add_variable(lb=ends[0], ub=ends[1], is_integer=bool(whole))
        for ends, whole in zip(source.bounds, source.integer, strict=True)
    ]
    model.set_objective(dot(source.cost, x) + source.constant, is_maximize=source.maximize)
    for body, lhs, rhs in rows(source, x):
        model.add_linear_constraint(lb=lhs, ub=rhs, expr=body)
    return Door(
        model, x, lambda: mathopt.solve(model, mathopt.SolverType.HIGHS).objective_value(), state=model.export_model
    )


def by_cpsat(source):
    """Its variables are all integer."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_int_var(*ends, f"x{j}") for j, ends in enumerate(source.bounds)]
    (model.maximize if source.maximize else model.minimize)(dot(source.cost, x) + source.constant)
    for row in sided(source, x):
        model.add(row)
    return Door(model, x, lambda: (solver.solve(model), solver.objective_value)[1], state=lambda: str(model))


def as_arrays(source):
    """The arguments of `milp`, which minimises and has no constant."""
    return {
        "c": source.cost * (-1 if source.maximize else 1),
        "integrality": source.integer,
        "bounds": scipy.optimize.Bounds(*np.array(source.bounds).T),
        "constraints": scipy.optimize.LinearConstraint(source.matrix, *np.array(source.sides).T),
    }


DOORS = [by_cvxpy, by_highspy, by_gurobipy, by_docplex, by_pywraplp, by_mathopt, by_cpsat]
