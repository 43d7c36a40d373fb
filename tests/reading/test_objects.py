"""The libraries' own variables and expressions: in `vars`, and as keys of a solution."""

import pickle

import cvxpy as cp
import gurobipy
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pyscipopt
import pytest
from docplex.mp.model import Model as Docplex
from ortools.constraint_solver import pywrapcp
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

import diversitree
from diversitree import ModelError, OptionError, Result
from tests.reading.doors import DOORS, Door, by_highspy, dot, sided
from tests.reading.test_doors import source
from tests.reading.test_libraries import TOWNS, linopy_knapsack, linopy_model, pyomo_knapsack
from tests.reading.test_writers import pulp_model, pyomo_model
from tests.support import KNAPSACK


def by_pyscipopt(own):
    model = pyscipopt.Model()
    x = [model.addVar("", "CI"[int(whole)], *ends) for ends, whole in zip(own.bounds, own.integer, strict=True)]
    model.setObjective(dot(own.cost, x), "maximize" if own.maximize else "minimize")
    model.addConss(list(sided(own, x)))
    return Door(model, x, None)


def by_pulp(own):
    model = pulp_model(own)
    return Door(model, model.variables(), None)


def by_pyomo(own):
    model = pyomo_model(own)
    return Door(model, list(model.component_data_objects(pyo.Var)), None)


def by_linopy(own):
    model = linopy_model(own)
    return Door(model, [model.variables[name] for name in model.variables], None)


def copies(result, folder):
    result.save(folder / "plans.json")
    return [result, pickle.loads(pickle.dumps(result)), Result.load(folder / "plans.json")]


@pytest.mark.parametrize(
    "make", [*DOORS, by_pyscipopt, by_pulp, by_pyomo, by_linopy], ids=lambda make: make.__name__[3:]
)
def test_a_solution_takes_variables_and_expressions(tmp_path, make):
    door = make(source(4, make))
    x = np.empty(8, dtype=object)
    for j, own in enumerate(door.x):
        x[j] = own
    frame = pd.DataFrame(x[:4].reshape(2, 2))
    result = diversitree.solve(door.model, best=3, vars=[frame, pd.Series(x[5:7])])
    assert [own.name for own in result.decisions] == [result.variables[j] for j in (0, 1, 2, 3, 5, 6)]
    for copy in copies(result, tmp_path):
        assert copy == result
        for plan, row in zip(copy.solutions, result.to_array(), strict=True):
            assert [plan[own] for own in door.x] == plan[door.x] == list(row)
            assert plan[2 * x[5] - x[7] + x[0] + 3] == pytest.approx(2 * row[5] - row[7] + row[0] + 3)
        assert plan[frame].equals(pd.DataFrame(row[:4].reshape(2, 2)))
        assert x[0] in plan and 3 not in plan


@pytest.mark.parametrize("make", DOORS[1:], ids=lambda make: make.__name__[3:])
def test_a_solution_refuses_a_variable_of_another_model(make):
    door = make(source(4, make))
    other = make(source(4, make))
    with pytest.raises(KeyError, match="another model"):
        diversitree.solve(door.model, best=1).solutions[0][other.x[0]]


def test_repeated_and_missing_names_are_told_apart(tmp_path):
    names = ["same", "same", "", "x2"]
    docplex, sat, opt = Docplex(), cp_model.CpModel(), mathopt.Model()
    linear = pywraplp.Solver.CreateSolver("SCIP")
    docplex.abs(docplex.continuous_var() + 1)
    for model, add, maximize in (
        (docplex, lambda most, name: docplex.integer_var(0, most, name or None), docplex.maximize),
        (sat, lambda most, name: sat.new_int_var(0, most, name), sat.maximize),
        (opt, lambda most, name: opt.add_integer_variable(lb=0, ub=most, name=name), opt.maximize),
        (linear, lambda most, name: linear.IntVar(0, most, name), linear.Maximize),
    ):
        x = [add(most, name) for most, name in enumerate(names, 2)]
        maximize(sum(x))
        for copy in copies(diversitree.solve(model, best=1), tmp_path):
            assert copy.solutions[0][x] == [2, 3, 4, 5]


def test_a_negated_literal_has_the_other_value(tmp_path):
    model = cp_model.CpModel()
    on = model.new_bool_var_series("on", pd.Index(["a", "b"]))
    model.maximize(on["a"] - on["b"])
    for copy in copies(diversitree.solve(model, best=1, vars=on), tmp_path):
        plan = copy.solutions[0]
        assert (plan[~on["a"]], plan[~on["b"]], plan[3 * ~on["b"] + on["a"]]) == (0, 1, 4)
        assert plan[on].to_dict() == {"a": 1, "b": 0}


def test_arrays_give_values_in_their_shape():
    gains = np.array([[1, -1], [2, 3]])
    gurobi = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    highs = highspy.Highs()
    scip = pyscipopt.Model()
    arrays = gurobi.addMVar((2, 2), vtype="B"), highs.addBinaries(2, 2), scip.addMatrixVar((2, 2), vtype="B")
    for model, x in zip((gurobi, highs, scip), arrays, strict=True):
        model.setObjective(-(x * gains).sum())
        plan = diversitree.solve(model, best=1, vars=x).solutions[0]
        assert plan[x].tolist() == [[1, 0], [1, 1]] and plan[2 * x + 1].tolist() == [[3, 1], [3, 3]]
    x = cp.Variable((2, 2), boolean=True)
    plan = diversitree.solve(cp.Problem(cp.Maximize(cp.sum(cp.multiply(gains, x)))), best=1).solutions[0]
    assert plan[cp.cumsum(x, axis=1)].tolist() == [[1, 1], [1, 2]] and x.value is None


def test_indexed_variables_give_values_by_their_index():
    model, _ = pyomo_knapsack()
    plan = diversitree.solve(model, best=1).solutions[0]
    expected = {town: plan[f"open[{town}]"] for town in TOWNS}
    model.open["York"].fix(1 - expected["York"])
    assert plan[model.open] == expected and plan[model.gain] == plan.objective and plan[model.rent] == 3
    model, _ = linopy_knapsack()
    plan = diversitree.solve(model, best=1).solutions[0]
    x = model.variables["open"]
    assert plan[x].to_series().to_dict() == {town: plan[f"open[{town}]"] for town in TOWNS}
    assert plan[model.objective.expression] == plan.objective and plan[x.at["Ely"]] == plan["open[Ely]"]


def test_what_is_not_linear_is_no_key():
    door = by_pyscipopt(source(4))
    plan = diversitree.solve(door.model, best=1).solutions[0]
    for key in (door.x[0] * door.x[1], door.x[0] <= 1, 0, None):
        with pytest.raises(KeyError, match="no name, variable or linear expression"):
            plan[key]


@pytest.mark.parametrize("nothing", [[], (), {}, set(), [[]], iter([]), np.array([]), pd.Series(), pd.DataFrame()])
def test_vars_may_not_be_empty(nothing):
    with pytest.raises(OptionError, match="vars holds no variable"):
        diversitree.solve(KNAPSACK, vars=nothing)


def test_a_mask_may_not_be_empty():
    with pytest.raises(OptionError, match="vars holds no variable"):
        diversitree.milp([1, 2], integrality=1, vars=[False, False])


def test_a_series_of_numbers_weights_a_measure():
    plan = diversitree.solve(KNAPSACK, best=1, measures={"m": pd.Series({"x0": 2, "x1": 5, "x2": 11})}).solutions[0]
    assert plan["m"] == 2 * plan["x0"] + 5 * plan["x1"] + 11 * plan["x2"] > 0


def test_expressions_of_another_highspy_model_are_refused():
    door = by_highspy(source(4))
    other = highspy.Highs()
    x = other.addBinaries(9)
    for expression in (2 * x[:3], x[:3], x[8] + 1):
        with pytest.raises(OptionError, match="another model"):
            diversitree.solve(door.model, measures={"m": expression})
    with pytest.raises(OptionError, match="nor a linear expression"):
        diversitree.solve(door.model, measures={"m": door.x[0] <= 1})


@pytest.mark.parametrize("names", [[None] * 3, [None, "named", None]])
def test_highs_columns_are_named_as_highs_writes_them(tmp_path, names):
    model = highspy.Highs()
    model.silent()
    model.maximize(sum(model.addBinary(name=name) for name in names))
    result = diversitree.solve(model, best=1)
    model.writeSolution(str(tmp_path / "highs.sol"), 0)
    assert result.variables == model.getLp().col_names_


def test_an_implicit_integer_is_an_integer():
    model = highspy.Highs()
    model.silent()
    y = model.addVariable(2, 9)
    model.addConstr(2 * y + model.addBinary() >= 5.5)
    model.changeColIntegrality(0, highspy.HighsVarType.kImplicitInteger)
    model.minimize(y)
    assert diversitree.solve(model, best=1).optimum == model.getObjectiveValue() == 3


@pytest.mark.parametrize("make", [model_builder.Model, lambda: pywrapcp.Solver("routing")])
def test_other_classes_of_or_tools_are_refused_by_name(make):
    with pytest.raises(ModelError, match=r"not ortools\.\S+\.(Model|Solver)"):
        diversitree.solve(make())
