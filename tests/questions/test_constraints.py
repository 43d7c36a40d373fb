"""`require` takes each library's own constraints."""

import numpy as np
import pytest
from ortools.linear_solver import pywraplp
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

import diversitree

VALUES = (5, 4, 3, 2)


def with_scip():
    from pyscipopt import Model

    model = Model()
    x = [model.addVar(f"x{j}", "B") for j in range(4)]
    model.setObjective(total(x), "maximize")
    return model, x


def with_pulp():
    import pulp

    model = pulp.LpProblem("own", pulp.LpMaximize)
    x = [model.add_variable(f"x{j}", cat="Binary") for j in range(4)]
    model += total(x)
    return model, x


def with_pyomo():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=total(model.x.values()), sense=pyo.maximize)
    return model, list(model.x.values())


def with_linopy():
    import linopy

    model = linopy.Model()
    x = [model.add_variables(name=f"x{j}", binary=True) for j in range(4)]
    model.add_objective(total(x), sense="max")
    return model, x


def with_cvxpy():
    import cvxpy as cp

    x = cp.Variable(4, "x", boolean=True)
    return cp.Problem(cp.Maximize(np.array(VALUES) @ x)), [x[j] for j in range(4)]


def with_highspy():
    import highspy

    model = highspy.Highs()
    x = [model.addBinary(value) for value in VALUES]
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model, x


def with_gurobipy():
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = [model.addVar(vtype="B") for _ in range(4)]
    model.setObjective(total(x), -1)
    model.update()
    return model, x


def with_docplex():
    from docplex.mp.model import Model

    model = Model()
    x = model.binary_var_list(4)
    model.maximize(total(x))
    return model, x


def with_pywraplp():
    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.BoolVar(f"x{j}") for j in range(4)]
    model.Maximize(total(x))
    return model, x


def with_mathopt():
    model = mathopt.Model()
    x = [model.add_binary_variable() for _ in range(4)]
    model.maximize(total(x))
    return model, x


def with_cpsat():
    model = cp_model.CpModel()
    x = [model.new_bool_var(f"x{j}") for j in range(4)]
    model.maximize(total(x))
    return model, x


def total(x):
    first, *others = (value * own for value, own in zip(VALUES, x, strict=True))
    return sum(others, first)


def check(model, x):
    required = [x[0] + x[1] + 1 <= 2, 2 * x[2] >= x[3] + x[0], x[3] == x[1]]
    result = diversitree.solve(model, require=required, best=16)
    assert [own.objective for own in result.solutions] == [9, 8, 3, 0] and (
        result.optimum,
        result.required_optimum,
    ) == (14, 9)


@pytest.mark.parametrize("build", [own for name, own in globals().items() if name.startswith("with_")])
def test_a_librarys_constraints(build):
    check(*build())


def test_arrays_of_constraints_hold_for_each_element():
    import cvxpy as cp
    import linopy
    from scipy.optimize import LinearConstraint

    x = cp.Variable(4, "x", boolean=True)
    problem = cp.Problem(cp.Maximize(np.array(VALUES) @ x))
    assert diversitree.solve(problem, require=x[:2] <= np.array([1, 0]), best=1).required_optimum == 10
    model = linopy.Model()
    y = model.add_variables(coords={"site": range(4)}, name="y", binary=True)
    model.add_objective(y.sum(), sense="max")
    assert diversitree.solve(model, require=y.isel(site=[0, 1]) <= 0, best=1).required_optimum == 2
    rows = LinearConstraint([[1, 1, 0, 0], [0, 0, 1, 0]], ub=[1, 0])
    assert (
        diversitree.milp(-np.array(VALUES), integrality=1, bounds=(0, 1), require=rows, best=1).required_optimum == -7
    )


def test_a_constraint_that_is_not_linear_is_refused():
    model, x = with_scip()
    with pytest.raises(diversitree.OptionError, match="require holds"):
        diversitree.solve(model, require=x[0] * x[1] <= 0)
