"""Starts: the formats that solvers write, and what becomes of those that are partial or do not fit."""

import json

import highspy
import numpy as np
import pytest
from pyscipopt import Model

import diversitree
from diversitree import OptionError
from diversitree.options import Options
from diversitree.reading.solutions import read_starts
from diversitree.steps import load, prepare, with_starts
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
    "windows": "\ufeffobjective value: 26\r\nx1 1 \t(obj:11)\r\nx2 0.9999999\r\n\r\nx7 1e0\r\n",
}


def taken(start, model=KNAPSACK):
    """The solutions by their non-zero values, and the note."""
    prepared = with_starts(prepare(load(model), Options()), read_starts(start), Options(), Clock())
    names, (outcome,) = prepared.problem.names, prepared.starts
    return [{n: v for n, v in zip(names, point, strict=True) if v} for point, _ in outcome.solutions], outcome.note


@pytest.mark.parametrize("kind", TEXTS)
def test_the_formats_of_other_solvers(tmp_path, kind):
    assert taken(write(tmp_path / "start.sol", TEXTS[kind])) == ([PLAN], "")


@pytest.mark.parametrize("style", ["scip", 0, 1, 4], ids=["scip", "highs-raw", "highs-pretty", "highs-sparse"])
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
    model = with_starts(prepare(load(path), Options()), read_starts(file), Options(), Clock())
    assert [model.objective(*start) for start in model.start_solutions] == [pytest.approx(optimum)]
    assert not model.starts[0].note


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
