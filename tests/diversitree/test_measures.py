"""Sums that count, plans without twins or waste, and how amounts are shown."""

import itertools
import json

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import diversitree
from diversitree import OptionError
from diversitree.backends.highs.model import Highs
from diversitree.reading import load
from diversitree.support import Clock
from tests.diversitree.networks import network
from tests.support import (
    KNAPSACK,
    ROOT,
    VALUES,
    assert_one_line_error,
    knapsack_solutions,
    least_hamming,
    run,
    vectors,
    write,
)

PLANNING = ROOT / "tests" / "planning"


def test_in_a_mip_each_value_of_the_measures_comes_once_and_at_its_best():
    measures = {"first": ["x0", "x1", "x2", "x3"], "weighted": {"x4": 2, "x5": -1, "x7": 1}}
    result, best = diversitree.solve(KNAPSACK, 0.3, 100, measures=measures, ranges=True), {}
    for x in knapsack_solutions(0.7 * 35):
        key = (sum(x[:4]), 2 * x[4] - x[5] + x[7])
        best[key] = max(best.get(key, 0), np.dot(x, VALUES))
    assert {tuple(plan.measures.values()): plan.objective for plan in result.solutions} == best
    assert result.status == "exhausted" and len(result.solutions) == len(best)
    assert [(own["low"], own["high"]) for own in result.ranges.values()] == [
        (min(x), max(x)) for x in zip(*best, strict=True)
    ]
    assert "first" not in result.variables and all("first" not in plan.values for plan in result.solutions)
    assert list(result.to_frame()["first"]) == [plan["first"] for plan in result.solutions]


def test_the_flag_sums_its_patterns_and_the_result_is_a_start(tmp_path):
    path, out = network(tmp_path / "network.lp", 12), tmp_path / "plans.json"
    flags = ["--measure", "green=cap_wind*", "--measure", "green=cap_sun", "--vars", "cap_gas", "--out", out]
    stored = json.loads(run("diversitree", "solve", path, *flags, "--json").stdout)
    assert [decision["name"] for decision in stored["decisions"]] == ["cap_gas", "green"]
    for plan in stored["solutions"]:
        green = sum(value for name, value in plan["values"].items() if name.startswith(("cap_wind", "cap_sun")))
        assert plan["measures"] == {"green": pytest.approx(green)}
    assert json.loads(diversitree.Result.load(out).to_json()) == stored
    assert not diversitree.solve(path, measures={"wind": "cap_wind*"}, start=out, effort="quick").notes
    assert_one_line_error(run("diversitree", "solve", path, "--measure", "cap_*"), "NAME=GLOB")


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ({"m": "y*"}, "matches no variable"),
        ({"x0": "x*"}, "a variable has that name"),
        ({"m": {"x0": "much"}}, "finite number"),
        ({"m": {"x0": 0}}, "holds no variable"),
        ({"m": 3}, "neither a pattern nor a linear expression"),
        (["x*"], "must map names"),
    ],
)
def test_a_faulty_measure_is_named(measures, words):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, measures=measures)


def test_a_continuous_measure_of_a_mip_is_spread_out(tmp_path):
    text = (
        "Minimize\n 100 one + 2 y + 0.1 a + 0.1 b\nSubject To\n a + b - 10 y <= 0\nBounds\n one = 1\nBinaries\n y\nEnd"
    )
    result = diversitree.solve(write(tmp_path / "line.lp", text), count=5, measures={"total": ["a", "b"]})
    totals = sorted(plan["total"] for plan in result.solutions)
    assert (totals[0], totals[-1]) == pytest.approx((0, 10), abs=0.3) and np.diff(totals).min() > 1.5


def test_twins_among_binaries_are_parted_for_under_a_percent():
    mean, auto = (diversitree.solve(PLANNING / "depots.lp", 0.05, spread=own) for own in ("mean", "auto"))
    assert least_hamming(vectors(auto)) > least_hamming(vectors(mean)) and auto.dbin >= 0.99 * mean.dbin


def sites(seed, count, kind):
    """Any three of the sites will do, and the gap allows no fourth. Gives the model and the distance shipped."""
    km = np.random.default_rng(seed).integers(1, 30, (4, count))
    model = Model()
    site = [model.addVar(f"open[{j}]", "B", obj=100_000) for j in range(count)]
    ship = {at: model.addVar(f"ship{list(at)}", kind, obj=int(km[at])) for at in np.ndindex(km.shape)}
    for i in range(4):
        model.addCons(quicksum(ship[i, j] for j in range(count)) == 70)
    for j in range(count):
        model.addCons(quicksum(ship[i, j] for i in range(4)) <= 100 * site[j])
    return model, {"km": {x.name: int(km[at]) for at, x in ship.items()}}


@pytest.mark.parametrize(("seed", "kind", "effort"), [(1, "C", "normal"), (2, "I", "normal"), (3, "C", "quick")])
@pytest.mark.parametrize("count", [4, 10])
def test_a_measure_beside_sites_does_not_make_the_same_sites_a_new_plan(seed, kind, effort, count):
    model, measures = sites(seed, 7, kind)
    result = diversitree.solve(model, count=count, vars="open*", measures=measures, effort=effort)
    assert len(set(vectors(result, [f"open[{j}]" for j in range(7)]))) == count


@pytest.mark.parametrize("spread", ["auto", "mean", "nearest"])
def test_amounts_that_hardly_differ_do_not_fill_a_short_set(tmp_path, spread):
    rows = "a + b = 1\n size - 1000 a >= 0\n size - 1000 a <= 5"
    path = write(tmp_path / "two.lp", f"Minimize\n a + b\nSubject To\n {rows}\nBinaries\n a b\nEnd")
    result = diversitree.solve(path, count=4, vars="*", spread=spread)
    assert sorted(plan["a"] for plan in result.solutions) == [0, 1] and "2 of the 4" in result.notes[0]


def test_raising_both_halves_of_a_flow_is_pointed_out(tmp_path):
    rows = "make + into - out = 10\n into - out <= 0\nBounds\n into <= 1000\n out <= 1000"
    path = write(tmp_path / "split.lp", f"Minimize\n make\nSubject To\n {rows}\nEnd")
    assert "into and out cancel" in diversitree.solve(path, count=3, vars=["into", "out"]).notes[0]
    assert not diversitree.solve(path, count=3, measures={"net": {"into": 1, "out": -1}}).notes


def test_of_plans_that_open_the_same_depots_the_cheapest_is_returned():
    result, problem = diversitree.solve(PLANNING / "depots.lp", 0.05, 4, vars="open*"), load(PLANNING / "depots.lp")
    highs = Highs(problem, Clock(), integral=True, mip_rel_gap=0.0)
    for plan in result.solutions:
        for decision in result.decisions:
            highs.model.changeColBounds(problem.names.index(decision.name), *[plan[decision.name]] * 2)
        highs.run()
        assert plan.objective == pytest.approx(highs.model.getObjectiveValue())


def test_amounts_are_shown_by_value_and_under_the_models_own_names():
    result = diversitree.solve(PLANNING / "pypsa_capacity.lp", vars="*p_nom(*)", effort="quick")
    text, name = str(result), "Generator_p_nom(northwind)"
    values, chart = (line.split()[1:] for line in text.splitlines() if line.startswith(f"  {name}"))
    plans = [result.reference, *result.solutions]
    assert [float(cell) for cell in values] == pytest.approx([plan[f"{name}#0"] for plan in plans], abs=0.5)
    assert (chart[0], chart[2]) == ("0", "314") and set(chart[1]) == set("-|o")
    assert "#" not in text and "e-1" not in text and "most like" not in text and "changes" not in text
    assert result._repr_html_().count("<circle") == 80


def test_a_difference_too_small_to_matter_is_not_counted(tmp_path):
    rows = "Minimize\n 100 one + z + " + " + ".join(f"b{i}" for i in range(3))
    path = write(tmp_path / "mixed.lp", f"{rows}\nSubject To\n z + b0 <= 9\nBounds\n one = 1\nBinaries\n b0 b1 b2\nEnd")
    result = diversitree.solve(path, count=2, vars=["b*", "z"])
    for plan, z in zip(itertools.chain(result.solutions, [result.reference]), (1.0, 1.001, 1.002), strict=True):
        plan.values.clear()
        plan.values["z"] = z
    assert "differ in 0 of 4 decisions" in str(result)
