"""The same models through every library, against that library's own solver and brute force."""

import itertools
import subprocess
import sys

import cvxpy as cp
import gurobipy
import numpy as np
import pytest
import scipy.optimize
from docplex.mp.model import Model as Docplex
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

import diversitree
from diversitree import ModelError, OptionError
from diversitree.reading import load
from tests.reading.doors import DOORS, as_arrays, by_cpsat, by_docplex, by_highspy, by_mathopt
from tests.reading.test_writers import Source

EVERY_DOOR = pytest.mark.parametrize("make", DOORS, ids=lambda make: make.__name__[3:])


def source(seed, make=None):
    """Five binaries, two wider integers, and one more that is continuous where the library has such."""
    rng, bounds = np.random.default_rng(seed), [(0, 1)] * 5 + [(-2, 1), (0, 3), (0, 2)]
    matrix, integer = rng.integers(-4, 6, (3, 8)) * (rng.random((3, 8)) < 0.7), np.arange(8) < 7 + (make is by_cpsat)
    matrix[:, -1] = (1, -1, 0)
    middle = (matrix @ rng.integers(0, 2, 8)).tolist()
    sides = [(-np.inf, middle[0] + 3), (middle[1] - 4, np.inf), (middle[2] - 3, middle[2] + 4)]
    return Source(seed % 2 == 1, 40, rng.integers(-9, 10, 8), bounds, integer, matrix, sides)


def every_solution(source):
    """With their objectives, best first. The continuous variable's best value is whole."""
    points = np.array(list(itertools.product(*(range(low, high + 1) for low, high in source.bounds))))
    activity, (lhs, rhs) = points @ source.matrix.T, np.array(source.sides).T
    points = points[((activity >= lhs) & (activity <= rhs)).all(axis=1)]
    values = points @ source.cost + source.constant
    return [(points[at], values[at]) for at in np.argsort(-values if source.maximize else values)]


def best_values(source, key, count):
    found = {}
    for point, value in every_solution(source):
        found.setdefault(key(point), value)
    return list(found.values())[:count]


@EVERY_DOOR
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_the_librarys_own_and_the_model_stays_as_it_was(make, seed):
    door = make(own := source(seed, make))
    before, result = door.state(), diversitree.solve(door.model, best=6)
    assert door.state() == before and len(result.variables) == 8
    assert [note.partition(".")[0] for note in result.notes] == ["Only the binaries count"]
    assert [plan.objective for plan in result.solutions] == pytest.approx(best_values(own, lambda x: tuple(x[:5]), 6))
    assert result.to_array() @ own.cost + 40 == pytest.approx([plan.objective for plan in result.solutions])
    assert result.optimum == pytest.approx(door.optimum())


@EVERY_DOOR
def test_its_own_objects_say_what_counts(make):
    door = make(own := source(4, make))
    result = diversitree.solve(door.model, best=5, vars=door.x[5:7], measures={"mix": 2 * door.x[0] - door.x[1] + 1})
    expected = best_values(own, lambda x: (x[5], x[6], 2 * x[0] - x[1]), 5)
    assert [plan.objective for plan in result.solutions] == pytest.approx(expected)
    assert [plan["mix"] for plan in result.solutions] == list(result.to_array()[:, :2] @ (2, -1) + 1)
    with pytest.raises(OptionError, match="neither a pattern nor a linear expression"):
        diversitree.solve(door.model, vars=[object()])


@pytest.mark.parametrize("make", DOORS[1:], ids=lambda make: make.__name__[3:])
def test_a_variable_of_another_model_is_refused(make):
    door, other = make(source(4, make)), make(source(4, make))
    for given in ({"vars": other.x[:2]}, {"measures": {"sum": other.x[:2]}}, {"start": {other.x[0]: 1}}):
        with pytest.raises(OptionError, match="a variable of another model"):
            diversitree.solve(door.model, **given)


@EVERY_DOOR
def test_a_start_is_given_in_its_own_variables(make):
    door = make(own := source(4, make))
    point, value = every_solution(own)[-1]
    result = diversitree.solve(door.model, 0, 1, start=dict(zip(door.x, point, strict=True)))
    assert f"The start number 1 lies outside the gap, at {value}." in result.notes


def test_a_start_is_given_as_an_array():
    x, arrays = cp.Variable((2, 2), "x", boolean=True), {"c": [1, 2, 4], "integrality": 1, "bounds": (0, 1)}
    problem = cp.Problem(cp.Minimize(1 + cp.sum(cp.multiply(np.array([[1, 2], [4, 8]]), x))))
    assert "at 3." in diversitree.solve(problem, count=1, start={x: [[0, 1], [0, 0]]}).notes[0]
    assert "at 5." in "".join(diversitree.milp(**arrays, count=1, start=np.array([1, 0, 1])).notes)
    with pytest.raises(OptionError, match=r"the shape \(2, 2\)"):
        diversitree.solve(problem, start={x: [0, 1, 1]})
    with pytest.raises(OptionError, match="not expressions"):
        diversitree.solve(problem, start={2 * x[0, 0]: 1})
    with pytest.raises(OptionError, match=r"nearest names here are x\[\*\]"):
        diversitree.solve(problem, vars="x")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"vars": [1, 0, 1]}, "True and False"),
        ({"vars": [3]}, "the 3 variables"),
        ({"measures": {"MW": [1, 2]}}, "sum MW has the shape"),
        ({"measures": {"MW": [0.5, 1, 2]}, "best": 2}, "MW is not a sum of integers with whole weights"),
        ({"start": [1, 0]}, "a start has the shape"),
    ],
)
def test_a_vector_that_does_not_fit_is_named(given, words):
    with pytest.raises(OptionError, match=words):
        diversitree.milp([1, 2, 3], integrality=1, bounds=(0, 1), **given)


def test_gurobis_keys_need_not_be_ascii():
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = model.addVars(["Köln", "Ulm"], vtype="B", obj=[1, 2], name="open")
    assert diversitree.solve(model, best=2, vars=x).solutions[1].values == {"open[Köln]": 1}


@EVERY_DOOR
def test_a_plan_is_written_back_where_the_library_allows_it(make):
    door = make(source(5, make))
    result = diversitree.solve(door.model, 0.3, 3, effort="quick")
    if door.values is None:
        with pytest.raises(ModelError, match="holds no values"):
            result.load_into(door.model, 2)
    else:
        result.load_into(door.model, 2)
        assert list(door.values()) == list(result.to_array()[2])


@pytest.mark.parametrize("make", [own for own in DOORS if own is not by_cpsat], ids=lambda make: make.__name__[3:])
def test_no_digit_is_lost(make):
    own = source(0)
    own.cost = own.cost / 7e11
    assert sorted(load(make(own).model).cost) == pytest.approx(sorted(own.cost), rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_arrays_as_scipy_takes_them(seed):
    arrays, own = as_arrays(source(seed)), source(seed)
    result = diversitree.milp(**arrays, options={"time_limit": 60, "presolve": False}, best=4, vars=[5, 6])
    assert result.optimum == pytest.approx(scipy.optimize.milp(**arrays).fun)
    assert list(result.to_array() @ own.cost + 40) == pytest.approx(best_values(own, lambda x: (x[5], x[6]), 4))


def test_the_other_forms_of_scipys_arguments():
    for constraints in (([[1, 1, 1]], 2, 9), [([1, 1, 1], 2)], [([1, 1, 1], 2, 9)] * 3):
        arrays = {"c": [1, 2, 3], "integrality": [3, 1, 2], "bounds": ([3, 0, 1], 5), "constraints": constraints}
        result = diversitree.milp(**arrays, gap=0.5, measures={"first two": [1, 1, 0]})
        assert result.optimum == scipy.optimize.milp(**arrays).fun == 3 and result.reference["first two"] == 3
    for fault, words in (({"integrality": 4}, "integrality"), ({"constraints": ([1, 1], 0, 1)}, "2 columns")):
        with pytest.raises(ModelError, match=words):
            diversitree.milp([1, 2, 3], **fault)
    with pytest.raises(OptionError, match="node_limit"):
        diversitree.milp([1], options={"node_limit": 5})


@pytest.mark.parametrize("kind", ["abs", "squares", "cone"])
def test_cvxpy_answers_in_the_users_variables_and_shapes(kind):
    x, slack, target = cp.Variable((2, 3), "x", boolean=True), cp.Variable(nonneg=True, name="slack"), cp.Parameter(2)
    target.value, weights = np.array([3.2, 4.1]), np.array([1.0, 2.0, 2.5])
    miss = x @ weights - target
    goal = {"abs": cp.norm1(miss) + slack, "squares": cp.sum_squares(miss) + slack, "cone": cp.sum(x) + 2 * slack}[kind]
    problem = cp.Problem(cp.Minimize(goal + 1), [cp.norm2(miss) <= 1 + slack] if kind == "cone" else [x[0, 1] <= slack])
    result = diversitree.solve(problem, best=4)
    assert set(result.variables) == {"slack", *(f"x[{i},{j}]" for i in range(2) for j in range(3))}
    for number, plan in enumerate(result.solutions):
        result.load_into(problem, number)
        assert (
            (plan[x] == x.value).all() and plan[x][0, 1] == plan["x[0,1]"] and plan.values.keys() <= {*result.variables}
        )
        assert problem.objective.value == pytest.approx(plan.objective, abs=1e-5) == problem.value
        assert all(own.violation() < 1e-5 for own in problem.constraints)
    assert result.optimum == pytest.approx(problem.solve(cp.SCIP), abs=1e-4)


def test_cp_sats_clauses_and_enforcement_agree_with_its_own_enumeration():
    model, solver, found = cp_model.CpModel(), cp_model.CpSolver(), set()
    a, b, c, d, e = x = [model.new_bool_var(name) for name in "abcde"]
    model.add_bool_or(a, ~b, c)
    model.add_implication(a, ~d)
    model.add_at_most_one(b, ~c, e)
    model.add(c + d + e >= 2).only_enforce_if(~a, b)
    model.add_exactly_one(a, d, ~e)

    class Collect(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(map(self.value, x)))

    solver.parameters.enumerate_all_solutions = True
    solver.solve(model, Collect())
    assert set(map(tuple, diversitree.solve(model, best=32).to_array().tolist())) == found


def test_functions_that_gurobi_docplex_mathopt_and_highs_state_are_carried():
    gurobi, docplex = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0})), Docplex()
    x, y = gurobi.addMVar(3, vtype="B", name="x"), gurobi.addVar(ub=9, name="y")
    gurobi.addConstr(y == gurobipy.max_(x.tolist(), constant=0.5))
    gurobi.addConstr((x[0].item() == 0) >> (x[1].item() + x[2].item() >= 2))
    gurobi.setObjective(3 * y + x @ np.array([3, 1, 1]) + x[1] * x[2] * 0.5)
    assert [own.objective for own in diversitree.solve(gurobi, best=2, vars=x).solutions] == [5.5, 6]
    x = docplex.binary_var_list(3, name="x")
    docplex.minimize(docplex.abs(4 * x[0] + 2 * x[1] - 5.5) + docplex.max(x[1], 2 * x[2]))
    result = diversitree.solve(docplex, best=2)
    assert [own.objective for own in result.solutions] == [1.5, 1.5] and result.variables == ["x_0", "x_1", "x_2"]
    door = by_mathopt(source(0))
    door.model.add_indicator_constraint(indicator=door.x[0], implied_constraint=door.x[6] + door.x[1] <= 0)
    door.model.add_quadratic_constraint(door.x[2] * door.x[3] + door.x[5] * door.x[5] <= 1)
    assert (
        diversitree.solve(door.model, best=1).optimum
        == mathopt.solve(door.model, mathopt.SolverType.GSCIP).objective_value()
    )
    door = by_highspy(source(0))
    door.model.passHessian(8, 3, 1, [0, 2, 3, 3, 3, 3, 3, 3], [0, 1, 1], [4.0, 1.0, 2.0])
    assert load(door.model).objective(np.r_[1, 2, np.zeros(6)]) == source(0).cost[:2] @ (1, 2) + 40 + 2 + 2 + 4


def refused_models():
    x = cp.Variable(2, "x", integer=True)
    yield cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))), "neither linear nor quadratic: it holds exp"
    yield cp.Problem(cp.Maximize(cp.sum_squares(x))), "rules of convexity"
    yield cp.Problem(cp.Minimize(cp.Parameter(name="price") * x[0])), "parameter price has no value"
    yield cp.Problem(cp.Minimize(x[0] + cp.trace(cp.Variable((2, 2), "P", PSD=True)))), "P is PSD"
    yield cp.Problem(cp.Minimize(x[0] + cp.Variable(name="x"))), "two variables are named"
    door = by_mathopt(source(0))
    door.model.add_minimization_objective(door.x[0], priority=1)
    yield door.model, "auxiliary objectives"
    door = by_docplex(source(0))
    door.model.set_multi_objective("min", door.x[:2])
    yield door.model, "multi-objective"
    gurobi = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    gurobi.addGenConstrNorm(gurobi.addVar(), [gurobi.addVar(vtype="I")], 2)
    yield gurobi, "NORM"


def test_what_cannot_be_carried_is_refused_by_name():
    for model, words in refused_models():
        with pytest.raises(ModelError, match=words):
            diversitree.solve(model)


@pytest.mark.parametrize("first", ["highspy", "diversitree.api", "ortools.math_opt.python.mathopt"])
def test_both_copies_of_highs_work_in_one_process(first):
    code = f"""import {first}
from ortools.math_opt.python import mathopt
import diversitree
model = mathopt.Model()
model.maximize(model.add_integer_variable(lb=0, ub=2.5) + model.add_variable(lb=0, ub=1))
theirs = lambda: mathopt.solve(model, mathopt.SolverType.HIGHS).objective_value()
assert theirs() == diversitree.solve(model, 0.5).optimum == theirs() == 3"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
