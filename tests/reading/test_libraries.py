"""Live PuLP, Pyomo and linopy models in, and solutions back into them."""

import json
import pickle
import subprocess
import sys

import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
import xarray as xr
from pyomo.gdp import Disjunction
from pyscipopt import Model

import diversitree
from diversitree import ModelError, OptionError, Result, Solution
from diversitree.model.families import families
from diversitree.reading import load
from tests.reading.test_writers import assert_is, pulp_model, pyomo_model, random_source
from tests.support import KNAPSACK, ROOT, VALUES, WEIGHTS, knapsack_solutions

TOWNS = ["Leeds", "York", "Hull", "Ely", "Bath", "Ripon", "Wells", "Truro"]


def linopy_model(source):
    model = linopy.Model()
    x = [
        model.add_variables(*bounds, name=f"x{j}", integer=bool(source.integer[j]))
        for j, bounds in enumerate(source.bounds)
    ]
    model.add_objective(model.linexpr(*zip(source.cost, x, strict=True)), sense="max" if source.maximize else "min")
    for row, (lhs, rhs) in zip(source.matrix, source.sides, strict=True):
        body = model.linexpr(*((value, variable) for value, variable in zip(row, x, strict=True) if value))
        for sign, side in [("=", rhs)] if lhs == rhs else [(">=", lhs), ("<=", rhs)]:
            model.add_constraints(body, sign, side)
    return model


@pytest.mark.parametrize(("make", "models"), [(pulp_model, 20), (pyomo_model, 20), (linopy_model, 2)])
def test_random_models(make, models):
    for seed in range(models):
        source = random_source(seed)
        source.constant *= make is not linopy_model  # linopy takes none.
        assert_is(load(make(source)), source)


def pulp_knapsack():
    model = pulp.LpProblem("depots", pulp.LpMaximize)
    x = [model.add_variable(f"open_{town}", cat="Binary") for town in TOWNS]
    rent = model.add_variable("rent", 3, 3)
    model += pulp.lpDot(VALUES, x) - rent + 38
    model += pulp.lpDot(WEIGHTS, x) <= 19
    return model, lambda: ([v.varValue for v in x], model.objective.value(), rent.varValue)


def pyomo_knapsack():
    model = pyo.ConcreteModel("depots")
    model.open, model.rent, model.idle = pyo.Var(TOWNS, domain=pyo.Binary), pyo.Var(), pyo.Var(domain=pyo.Binary)
    model.rent.fix(3)
    model.gain = pyo.Objective(expr=np.dot(VALUES, list(model.open.values())) - model.rent + 38, sense=pyo.maximize)
    model.room = pyo.Constraint(expr=np.dot(WEIGHTS, list(model.open.values())) + model.rent <= 22)
    model.off = pyo.Constraint(expr=model.idle + model.open["Leeds"] == 0)
    model.off.deactivate()
    return model, lambda: ([v.value for v in model.open.values()], pyo.value(model.gain), model.rent.value)


def linopy_knapsack():
    model, towns = linopy.Model(), pd.Index(TOWNS, name="town")
    x = model.add_variables(coords=[towns], name="open", binary=True)
    rent, one = model.add_variables(3, 3, name="rent"), model.add_variables(1, 1, name="one")
    model.add_objective((pd.Series(VALUES, towns) * x).sum() - rent + 38 * one, sense="max")
    model.add_constraints((pd.Series(WEIGHTS, towns) * x).sum() <= 19, name="room")
    return model, lambda: (x.solution.values.tolist(), model.objective.value, rent.solution.item())


@pytest.mark.parametrize(
    ("make", "family"), [(pulp_knapsack, "open_…"), (pyomo_knapsack, "open[…]"), (linopy_knapsack, "open[…]")]
)
def test_there_and_back(tmp_path, make, family):
    model, state = make()
    diversitree.solve(model, "5%", 100).save(tmp_path / "result.json")
    result, names = Result.load(tmp_path / "result.json"), [family.replace("…", town) for town in TOWNS]
    assert (result.sense, result.optimum, [d.name for d in result.decisions]) in [
        ("maximize", 70, order) for order in (names, sorted(names))
    ]
    assert families(names)[0].label == family
    found = set()
    for i, solution in enumerate(result.solutions):
        result.load_into(model, i)
        assert state() == ([solution[name] for name in names], solution.objective, 3)
        found.add(tuple(state()[0]))
    assert found == knapsack_solutions(31.5)
    assert len(diversitree.solve(model, "50%", 100, vars=family.replace("…", "*l*")).decisions) == 3


def test_linopy_variables_count_only_in_their_own_model():
    (model, _), (other, _) = linopy_knapsack(), linopy_knapsack()
    assert len(diversitree.solve(model, vars=model.variables["open"]).decisions) == len(TOWNS)
    with pytest.raises(diversitree.OptionError, match="a variable of another model"):
        diversitree.solve(model, vars=other.variables["open"])


@pytest.mark.parametrize("make", [pulp_knapsack, pyomo_knapsack])
def test_nothing_is_loaded_into_another_model(make):
    model, state = make()
    result = diversitree.solve(model)
    result.load_into(model, -1)
    before = state()
    with pytest.raises(ModelError, match="not the model that was solved: it has no variable 'x"):
        diversitree.solve(KNAPSACK).load_into(model)
    with pytest.raises(OptionError, match="no solution 10"):
        result.load_into(model, 10)
    assert state() == before


def test_a_variable_that_was_fixed_since_keeps_its_value():
    model, _ = pyomo_knapsack()
    result = diversitree.solve(model)
    model.open["York"].fix(1 - result.solutions[0]["open[York]"])
    result.load_into(model, 0)
    assert model.open["York"].value != result.solutions[0]["open[York]"]


def test_a_variable_that_was_added_since_is_not_zeroed():
    model, _ = pyomo_knapsack()
    result = diversitree.solve(model)
    model.later = pyo.Var()
    with pytest.raises(ModelError, match="the result has no variable 'later'"):
        result.load_into(model, 0)


def test_pulp_sets_and_empty_expressions(tmp_path):
    model = pulp.LpProblem("sets", pulp.LpMaximize)
    x = [model.add_variable(f"x{j}", 0, 1, "Integer") for j in range(3)]
    model += pulp.lpSum([]) <= 1
    model.sos2["near"] = {x[0]: 1, x[1]: 3, x[2]: 2}
    model.writeLP(str(tmp_path / "adds_a_dummy.lp"))
    result = diversitree.solve(model, count=100)
    assert len(result.solutions) == 6 and not any(s["x0"] and s["x1"] for s in result.solutions)


def test_pyomo_blocks_products_sets_and_transformed_parts():
    model = pyo.ConcreteModel()
    model.site = pyo.Block([1])
    x = model.site[1].x = pyo.Var(["a b", "c"], [1], bounds=(0, 4))
    model.y, model.price = pyo.Var(), pyo.Param(initialize=2, mutable=True)
    model.curve = pyo.Piecewise(model.y, x["c", 1], pw_pts=[0, 1, 4], f_rule=[0, 3, 0], pw_constr_type="EQ")
    model.either = Disjunction(expr=[[x["c", 1] == 2, x["a b", 1] == 1], [x["c", 1] == 4, x["a b", 1] == 3]])
    model.cost = pyo.Objective(expr=model.price * x["a b", 1] * x["c", 1] - model.y)
    with pytest.raises(ModelError, match=r"the Disjunct(ion)? either\w* is not supported"):
        load(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    result = diversitree.solve(model, abs_gap=100)
    assert [s.objective for s in result.solutions] == pytest.approx([2, 24], abs=1e-5)
    result.load_into(model, 1)
    assert x["c", 1].value == result.solutions[1]["site[1].x[c,1]"] == pytest.approx(4)
    assert model.either.disjuncts[1].indicator_var.value is True


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (lambda m: pyo.Constraint(expr=pyo.exp(m.open["Ely"]) <= 2), "part is neither linear nor quadratic"),
        (lambda m: pyo.Objective(expr=m.rent), "gain and part are both active"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.lor(m.yes, ~m.yes)), "the LogicalConstraint part"),
        (lambda m: pyo.Constraint(expr=m.odd >= 1), "the domain of odd"),
        (lambda m: pyo.Constraint(expr=pyomo_knapsack()[0].idle >= 1), "part uses .*no Var of this model"),
    ],
)
def test_pyomo_refusals(part, words):
    model, _ = pyomo_knapsack()
    model.yes, model.odd = pyo.BooleanVar(), pyo.Var(domain=pyo.Set(initialize=[1, 3, 7]))
    model.part = part(model)
    with pytest.raises(ModelError, match=f"depots: .*{words}"):
        load(model)


def test_linopy_masks_sets_indicators_and_products():
    model, coords = linopy.Model(), [pd.Index(["a", "b"], name="unit"), pd.RangeIndex(3, name="hour")]
    mask = xr.DataArray([[True, True, True], [True, False, True]], coords)
    power = model.add_variables(0, 4, coords, name="power", mask=mask)
    on = model.add_variables(coords=coords[:1], name="on", binary=True)
    model.add_sos_constraints(power, 1, "hour")
    model.add_indicator_constraints(on, 0, power.sum("hour") <= 1)
    model.add_constraints(power.sum("unit") <= 3, name="line")
    model.add_objective(power.sum() - on.sum() - 0.5 * on.sel(unit="a") * on.sel(unit="b"), sense="max")
    result = diversitree.solve(model, abs_gap=9)
    assert [s.objective for s in result.solutions] == pytest.approx([3.5, 3, 3, 2], abs=1e-5)
    assert "power[b,2]" in result.solutions[0] and "power[b,1]" not in result.solutions[0]
    result.load_into(model, 0)
    assert np.isnan(power.solution.sel(unit="b", hour=1)) and power.solution.sum() == pytest.approx(6)


@pytest.mark.parametrize(("model", "words"), [(pyo.AbstractModel(), "create_instance"), (3, "DOcplex, not int")])
def test_what_is_no_model(model, words):
    with pytest.raises(ModelError, match=words):
        diversitree.solve(model)


def test_pyscipopt_has_no_place_for_values():
    with pytest.raises(ModelError, match=r"solution\[variable\]"):
        diversitree.solve(KNAPSACK).load_into(Model())


def test_no_library_is_imported_unasked():
    code = f"import sys, diversitree; diversitree.solve({str(KNAPSACK)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "pyscipopt" in loaded and not {"pulp", "pyomo", "linopy"} & set(loaded)


def test_looking_up_a_value(tmp_path):
    result = diversitree.solve(KNAPSACK, count=1, vars="x0")
    result.save(tmp_path / "result.json")
    assert not any(key.startswith("_") for key in json.loads(result.to_json())["solutions"][0])
    for copy in (result, Result.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        solution = copy.solutions[0]
        assert np.dot([solution[f"x{j}"] for j in range(8)], VALUES) == solution.objective
        assert solution == Solution(solution.objective, dict(solution.values))
        with pytest.raises(KeyError, match="no variable 'x8'"):
            solution["x8"]


def test_a_result_of_version_1_knows_the_names_that_it_holds():
    solution = Result.load(ROOT / "tests" / "stored" / "version-1" / "result.json").solutions[0]
    assert np.dot([solution[f"x{j}"] for j in range(8)], VALUES) == 35
    with pytest.raises(diversitree.DiversiTreeError, match="no variable 'y'"):
        solution["y"]


@pytest.mark.parametrize("category", ["continuous", "integer", "Integer"])
def test_only_pulps_own_word_for_integer_makes_one(tmp_path, category):
    problem = pulp.LpProblem("feed", pulp.LpMaximize)
    tonnes, silo = problem.add_variable("tonnes", 0, 10, cat=category), problem.add_variable("silo", cat="Binary")
    problem += 4 * tonnes - silo
    problem += 2 * tonnes <= 2 + 3 * silo
    problem.writeLP(str(tmp_path / "feed.lp"))
    assert (
        diversitree.solve(problem).optimum
        == diversitree.solve(tmp_path / "feed.lp").optimum
        == 9 - 2 * (category == "Integer")
    )
    tonnes.cat = "Binary"
    with pytest.raises(diversitree.ModelError, match="'tonnes' was set to 'Binary'"):
        diversitree.solve(problem)


@pytest.mark.parametrize(
    ("fault", "words"), [("domain", "stock has an empty"), ("bound", "stock has"), ("suffix", "sosno")]
)
def test_what_pyomo_cannot_give_us_is_named(capfd, fault, words):
    m = pyo.ConcreteModel()
    m.open, m.stock, m.unset = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, 8)), pyo.Param(mutable=True)
    m.profit = pyo.Objective(expr=3 * m.stock - 5 * m.open, sense=pyo.maximize)
    m.room = pyo.Constraint(expr=m.stock <= 8 * m.open)
    if fault == "domain":
        m.stock.domain = pyo.RangeSet(5, 4)
    elif fault == "bound":
        m.stock.setub(m.unset)
    else:
        m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.sosno[m.stock] = 1
    with pytest.raises(diversitree.ModelError, match=words):
        diversitree.solve(m)
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore:The coordinates of SOS")
def test_an_sos_of_linopy_has_the_order_of_the_file_that_it_writes(tmp_path):
    model, points = linopy.Model(), pd.Index([10, 30, 20], name="point")
    share, on = model.add_variables(0, 1, coords=[points], name="share"), model.add_variables(binary=True, name="on")
    model.add_sos_constraints(share, sos_type=2, sos_dim="point")
    model.add_constraints(share.sum() - 3 * on <= 0)
    model.add_objective((share * pd.Series([5, 4, 1], points)).sum(), sense="max")
    model.to_file(tmp_path / "shares.lp", progress=False)
    assert diversitree.solve(model).optimum == diversitree.solve(tmp_path / "shares.lp").optimum
