"""Starts: the formats that solvers write, and what becomes of those that are partial or do not fit."""

import json

import gurobipy
import highspy
import numpy as np
import pytest
from docplex.mp.model import Model as CplexModel
from pyscipopt import Model

import diversitree
from diversitree import OptionError
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading.solutions import read_starts
from diversitree.search.stages import Search
from diversitree.search.starts import with_starts
from diversitree.steps import load, prepare
from diversitree.support import Clock
from tests.support import (
    KNAPSACK,
    MODELS,
    VALUES,
    assert_one_line_error,
    assert_sound,
    demo_model,
    knapsack_solutions,
    market_split,
    run,
    write,
)

PLAN = {"x1": 1.0, "x2": 1.0, "x7": 1.0}
EVERY = {f"x{j}": PLAN.get(f"x{j}", 0.0) for j in range(8)}
VARIABLES = "".join(f'<variable name="{name}" index="{name[1]}" value="{value:g}"/>\n' for name, value in EVERY.items())
TEXTS = {
    "miplib": "=obj= 26\nx1 1\nx2 1\nx7 1\n",
    "gurobi": "# Solution for model obj\n# Objective value = 26\n" + "".join(f"{n} {v:g}\n" for n, v in EVERY.items()),
    "gurobi-json": json.dumps({"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": name, "X": 1} for name in PLAN]}),
    "cplex": f'<?xml version = "1.0" encoding="UTF-8"?>\n<CPLEXSolution version="1.2"><header objectiveValue="26"/>'
    f'<linearConstraints><constraint name="c" slack="4"/></linearConstraints><variables>{VARIABLES}</variables>'
    "</CPLEXSolution>",
    "cbc": "Stopped on time - objective value 26.00000000\n      1 x1     1    11\n**    2 x2  1  10\n   7 x7  1  5\n",
    "hints": "# MIP variable hints\n" + "".join(f"{name} {value:g} 7\n" for name, value in EVERY.items()),
    "spreadsheet": '"solution";"objective";"x1";"x2";"x7"\r\n1;26;1;1;1\r\n;;;;\r\n',
    "windows": "\ufeffobjective value: 26\r\nx1 1 \t(obj:11)\r\nx2 0.9999999\r\n\r\nx7 1e0\r\n",
}


def mended(model, start):
    """The model, once the engine has worked on the start."""
    search = Search(
        with_starts(prepare(load(model), Options()), read_starts(start, model)), Options(), Choice(), Clock()
    )
    search.find_optimum(patience=0)
    return search.model


def taken(start, model=KNAPSACK):
    """The solutions by their non-zero values, and the note."""
    prepared = mended(model, start)
    names, (outcome,) = prepared.problem.names, prepared.starts
    return [{n: v for n, v in zip(names, point, strict=True) if v} for point, _ in outcome.solutions], outcome.note


@pytest.mark.parametrize("kind", TEXTS)
def test_the_formats_of_other_solvers(tmp_path, kind):
    assert taken(write(tmp_path / "start.sol", TEXTS[kind])) == ([PLAN], "")


@pytest.mark.parametrize("style", ["scip", 0, 1, 3, 4], ids=["scip", "raw", "pretty", "glpk", "sparse"])
def test_what_scip_and_highs_write(tmp_path, style):
    path, file = demo_model(tmp_path, "lot-sizing"), str(tmp_path / "start.sol")
    if style == "scip":
        solver = Model()
        solver.hideOutput()
        solver.readProblem(str(path))
        solver.optimize()
        solver.writeBestSol(file)
        optimum = solver.getObjVal()
    else:
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(path))
        solver.run()
        solver.writeSolution(file, style)
        optimum = solver.getObjectiveValue()
    model = mended(path, file)
    assert [model.objective(*start) for start in model.starts[0].solutions] == [pytest.approx(optimum)]
    assert not model.starts[0].note


@pytest.mark.parametrize("name", ["cbc_all.sol", "cbc_csv.sol", "xpress.slx", "xpress.asc", "xpress.prt"])
def test_what_cbc_and_xpress_wrote(name):
    third = "c" if name.startswith("cbc") else "New York"
    assert read_starts(MODELS / "starts" / name)[0].solutions == [{"a": 1, "b": 0, third: 1, "y": 1.5}]


def test_the_relaxation_that_cbc_writes_for_an_infeasible_model_is_no_solution():
    assert read_starts(MODELS / "starts" / "cbc_infeasible.sol")[0].solutions == []


@pytest.mark.parametrize("line", ["x[1,2] 1.5", "x[1,2],1.5", '"x[1,2]";"1.5"', "x[1,2] = 1.5", "x[1,2]\t15e-1"])
def test_a_name_and_a_value(tmp_path, line):
    assert read_starts(write(tmp_path / "start.txt", line))[0].solutions == [{"x[1,2]": 1.5}]


@pytest.mark.parametrize("sparse", [False, True])
def test_the_improving_solutions_of_highs(tmp_path, sparse):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(KNAPSACK))
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("mip_improving_solution_save", True)
    highs.setOptionValue("mip_improving_solution_report_sparse", sparse)
    highs.setOptionValue("mip_improving_solution_file", str(tmp_path / "start.sol"))
    highs.run()
    plans, note = taken(tmp_path / "start.sol")
    objectives = [sum(VALUES[int(name[1])] for name in plan) for plan in plans]
    assert objectives[::-1] == pytest.approx([own.objective for own in highs.getSavedMipSolutions()]) and not note


@pytest.mark.parametrize("detail", [0, 1])
@pytest.mark.parametrize("live", [False, True])
def test_gurobis_json_with_tags(tmp_path, live, detail):
    model = gurobipy.read(str(KNAPSACK), gurobipy.Env(params={"OutputFlag": 0, "JSONSolDetail": detail}))
    for variable in model.getVars():
        variable.VTag = "tag " * live + variable.VarName
    model.optimize()
    model.write(str(tmp_path / "start.json"))
    plans, _ = taken(tmp_path / "start.json", model if live else KNAPSACK)
    assert plans[0] == {variable.VarName: 1 for variable in model.getVars() if variable.X > 0.5}
    assert len(plans) == (model.SolCount if detail else 1)


@pytest.mark.parametrize("name", ["start.sol", "start.mst"])
def test_what_gurobi_writes_under_default_names(tmp_path, name):
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    chosen = model.addVars(["Boston", "New York"], vtype="B", obj=[1, -1], name="open")
    model.addConstr(chosen.sum() <= 1)
    model.optimize()
    model.write(str(tmp_path / name))
    assert taken(tmp_path / name, model) == ([{"open[New York]": 1}], "")


@pytest.mark.parametrize("kind", ["json", "mst", "sol", "txt"])
def test_what_docplex_writes_under_other_names(tmp_path, kind):
    model = CplexModel()
    chosen = [model.binary_var(name) for name in ("New York", "Köln", "a-b", "R&D", None)]
    model.maximize(model.sum(chosen) + model.binary_var("left out"))
    solution = model.new_solution(dict.fromkeys(chosen, 1) | {model.get_var_by_index(5): 0}, 5)
    path = tmp_path / f"start.{kind}"
    if kind == "json":
        solution.export(str(path), format="json")
    elif kind == "txt":
        write(path, str(solution))
    else:
        getattr(solution, f"export_as_{kind}")(str(tmp_path), "start")
    assert taken(path, model) == ([dict.fromkeys(["New York", "Köln", "a-b", "R&D", "x5"], 1)], "")


@pytest.mark.parametrize("name", ["plans.json", "plans.csv", "plans"])
def test_each_of_our_outputs_gives_its_whole_set(tmp_path, name):
    result = diversitree.solve(KNAPSACK, 0.1, 4)
    result.save(tmp_path / name)
    assert taken(tmp_path / name)[0][:4] == [solution.values for solution in result.solutions]


def test_a_partial_start_is_completed_at_its_best():
    (plan,), note = taken({"x0": 1, "x7": 1})
    best = max(np.dot(bits, VALUES) for bits in knapsack_solutions(0, lambda bits: bits[0] and bits[7]))
    assert (plan["x0"], plan["x7"], sum(VALUES[int(name[1])] for name in plan), note) == (1, 1, best, "was completed")


def test_one_that_no_longer_fits_is_repaired():
    (plan,), note = taken(dict.fromkeys(EVERY, 1))
    assert note.startswith("did not fit the model (it breaks row ") and "repaired" in note
    assert tuple(plan.get(name, 0) for name in EVERY) in knapsack_solutions(1)
    assert "x1 cannot have that value" in taken(EVERY | {"x1": 3})[1]


def test_yesterdays_plans_are_repaired_for_todays_demand(tmp_path):
    yesterday, today = (demo_model(tmp_path, "lot-sizing", seed) for seed in (1, 2))
    result = diversitree.solve(today, count=3, start=diversitree.solve(yesterday, count=3), effort="quick")
    assert "4 were completed or repaired" in result.notes[-1]
    assert_sound(result, today)


@pytest.mark.parametrize("model", ["indicator.lp", "quadratic.lp"])
def test_models_that_are_not_linear_take_starts_too(model):
    best = diversitree.solve(MODELS / model).reference
    assert taken(best, MODELS / model) == ([best.values], "")
    assert taken(dict(list(best.values.items())[:1]), MODELS / model)[1] == "was completed"


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"y": 1}, "is of no use: none of its names (y) is the model's (x0, x1, x2)"),
        ({}, "is of no use: it holds no solution"),
        (EVERY | {"old": 2}, "has 1 of 9 names that the model lacks, such as old, and lies outside the gap, at 26"),
    ],
)
def test_a_start_of_no_use_gets_a_note(start, words):
    result = diversitree.solve(KNAPSACK, count=2, start=start)
    assert result.optimum == 35 and result.notes == [f"The start number 1 {words}."]


@pytest.mark.parametrize("text", ["=infeas=\n", "solution status: infeasible\nno solution available\n"])
def test_so_does_a_file_that_says_there_is_none(tmp_path, text):
    assert taken(write(tmp_path / "none.sol", text)) == ([], "is of no use: it holds no solution")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "it is empty"),
        ("x1 1\nx2 yes", "line 2"),
        ('{"format": 1}', "lacks 'solutions'"),
        ("<a", "not a solution"),
        ("x1 nan", "finite"),
        ("x1 0,5", "line 1"),
        ("<html></html>", "not CPLEX's"),
        ("c Problem: m\ns mip 2 4 o 8.75\nj 1 1", "no names"),
        ("Objective 3\n# Columns 2\nx1 1", "ends after 1 of its 2"),
        ("NAME m\n C x1 1\n C x2 1", "ends before ENDATA"),
    ],
)
def test_what_is_no_solution_is_refused(tmp_path, text, words):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, start=write(tmp_path / "bad.sol", text))


def test_the_flag_repeats_and_names_a_missing_file(tmp_path):
    good = write(tmp_path / "good.sol", TEXTS["miplib"])
    assert_one_line_error(
        run("diversitree", "solve", KNAPSACK, "--start", good, "--start", "no.sol"), "no.sol: no such"
    )


@pytest.mark.parametrize("effort", ["quick", "tree", "normal"])
def test_a_result_never_comes_back_worse(tmp_path, effort):
    path = demo_model(tmp_path, "lot-sizing")
    before = diversitree.solve(path, count=5)
    after = diversitree.solve(path, count=5, start=before, effort=effort, budget=50, seed=1)
    assert len(after.solutions) == 5 and after.dbin >= before.dbin


def test_nor_does_its_incumbent_with_no_time_to_find_it_again(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    before = diversitree.solve(path, 0.1, time_limit=2)
    after = diversitree.solve(path, 0.1, time_limit=0.01, start=before)
    assert after.optimum <= before.optimum and after.dbin >= before.dbin
    assert_sound(after, path, 0.1)
