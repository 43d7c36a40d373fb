"""What `solve` promises beyond exact enumeration."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from pyscipopt import Conshdlr, Model, quicksum

import diversitree
from diversitree import ModelError, OptionError
from tests.support import (
    KNAPSACK,
    MODELS,
    assert_sound,
    demo_model,
    knapsack_solutions,
    market_split,
    mean_hamming,
    vectors,
    write,
)


@pytest.mark.parametrize("family", ["set-covering", "facility-location", "lot-sizing"])
def test_more_effort_is_never_worse_and_always_sound(tmp_path, family):
    path = demo_model(tmp_path, family)
    tree, normal = (diversitree.solve(path, effort=effort) for effort in ("tree", "normal"))
    for result in (tree, normal):
        assert (result.status, result.pool_size, len(result.solutions)) == ("complete", 100, 10)
        assert result.dbin == pytest.approx(mean_hamming(vectors(result)))
        assert result.dbin_bound is None
        assert_sound(result, path)
    assert tree.dbin <= normal.dbin


def test_max_effort_proves_how_close_it_is(tmp_path):
    path = demo_model(tmp_path, crews=50, shifts=30)
    result = diversitree.solve(path, 0.1, 6, pool=12, effort="max", budget=3000)
    assert result.dbin <= result.dbin_bound < 1.1 * result.dbin
    assert "of the most diverse set possible" in str(result)
    assert_sound(result, path, 0.1)


def test_same_seed_same_result(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    first, again, other = (diversitree.solve(path, seed=seed).solutions for seed in (3, 3, 4))
    assert first == again != other


def test_steering_beats_depth_first(tmp_path):
    path = demo_model(tmp_path)
    ours, plain = (diversitree.solve(path, 0.1, effort="tree", rule=rule) for rule in ("diversitree", "depth-first"))
    assert ours.dbin > 1.1 * plain.dbin


def test_free_binaries_need_no_search():
    model = Model()
    x = [model.addVar(f"x{j}", "B") for j in range(43)]
    model.addCons(quicksum(x[:3]) >= 1)
    model.setObjective(100 + quicksum(x[:3]))
    result = diversitree.solve(model, pool=2000, effort="tree", work_limit=1500)
    assert (result.status, result.pool_size) == ("complete", 2000)
    assert result.dbin > 0.52
    assert len({vector[:3] for vector in vectors(result)}) > 2


def test_work_limit_is_repeatable(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    first, again = (diversitree.solve(path, work_limit=400, effort="tree") for _ in range(2))
    assert first.status == "limit"
    assert (first.pool_size, first.solutions) == (again.pool_size, again.solutions)


@pytest.mark.parametrize("effort", ["tree", "normal"])
def test_min_distance(tmp_path, effort):
    result = diversitree.solve(demo_model(tmp_path), 0.1, min_distance=12, effort=effort)
    assert len(result.solutions) == 10
    assert min(np.not_equal(a, b).sum() for a, b in itertools.combinations(vectors(result), 2)) >= 12


def test_min_distance_says_when_too_few_qualify():
    result = diversitree.solve(KNAPSACK, 0.1, min_distance=6)
    assert 2 <= len(result.solutions) < 10
    assert min(np.not_equal(a, b).sum() for a, b in itertools.combinations(vectors(result), 2)) >= 6
    assert "6 variables apart" in result.notes[0]


@pytest.mark.parametrize("given", [False, True])
def test_keep_best(tmp_path, given):
    path = demo_model(tmp_path, "lot-sizing")
    plain = diversitree.solve(path, count=4)
    assert plain.solutions[0].objective > plain.optimum
    result = diversitree.solve(path, count=4, keep_best=True, optimum=plain.optimum if given else None)
    assert result.solutions[0].objective == pytest.approx(plain.optimum)


def test_weights_decide_what_varies():
    result = diversitree.solve(KNAPSACK, 0.1, 2, weights={"x0": 100})
    first, second = vectors(result)
    assert first[0] != second[0]
    assert result.dbin == pytest.approx((99 + np.not_equal(first, second).sum()) / 107)


def test_integers_count_when_there_are_no_binaries():
    result = diversitree.solve(MODELS / "integers.lp", 0.1)
    scaled = np.array(vectors(result)) / [decision.span for decision in result.decisions]
    assert scaled.max() <= 1
    assert result.dall == pytest.approx(scaled.var(axis=0).mean())
    assert result.dbin == pytest.approx(np.mean([abs(a - b).mean() for a, b in itertools.combinations(scaled, 2)]))


def test_continuous_variables_can_count(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    result = diversitree.solve(path, vars="make_0_*")
    assert len(result.solutions) == 10 and 0 < result.dall < 0.25 and 0 < result.dbin < 1
    assert_sound(result, path)


def test_a_rule_of_the_users_own():
    seen = []

    class Deepest:
        def score(self, nodes):
            seen.append(nodes)
            return -nodes.depth

    result = diversitree.solve(KNAPSACK, 0.1, 100, rule=Deepest())
    assert set(vectors(result)) == knapsack_solutions(31.5)
    assert seen and all(0 <= n.distance.min() <= n.distance.max() <= 1 and n.pool == 100 for n in seen)


@pytest.mark.parametrize(
    ("score", "error"), [(lambda nodes: 1 / 0, ZeroDivisionError), (lambda nodes: [], OptionError)]
)
def test_a_fault_in_a_rule_is_raised(score, error):
    with pytest.raises(error):
        diversitree.solve(KNAPSACK, 0.1, rule=type("Faulty", (), {"score": staticmethod(score)}))


BIG_M = """Minimize
 cost: 10 y1 + 10.1 y2 + 10.2 y3 + 0.01 x1 + 0.01 x2 + 0.01 x3
Subject To
 x1 + x2 + x3 >= 1
 x1 - {m} y1 <= 0
 x2 - {m} y2 <= 0
 x3 - {m} y3 <= 0
Binaries
 y1 y2 y3
End"""


@pytest.mark.parametrize("m", ["1e6", "1e7", "1e9", "1e12"])
@pytest.mark.parametrize("params", [{}, {"presolving/maxrounds": 0}])
def test_big_m_buys_nothing(tmp_path, m, params):
    path = write(tmp_path / "big.lp", BIG_M.format(m=m))
    result = diversitree.solve(path, params=params)
    assert result.optimum == pytest.approx(10.01)
    assert sorted(vectors(result)) == [(0, 0, 1), (0, 1, 0), (1, 0, 0)]
    assert_sound(result, path)


@pytest.mark.parametrize(("optimum", "true"), [(30, ""), (36, "35"), (100, "35")])
@pytest.mark.parametrize("keep_best", [False, True])
def test_a_wrong_optimum_is_named(optimum, true, keep_best):
    with pytest.raises(OptionError, match=f"--optimum {optimum} is wrong.*{true}"):
        diversitree.solve(KNAPSACK, 0.1, optimum=optimum, keep_best=keep_best)


def test_zero_optimum_hints_at_an_absolute_gap():
    assert "--abs-gap" in diversitree.solve(MODELS / "zero_optimum.lp").notes[0]


def test_an_unproved_optimum_is_the_best_found(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    result = diversitree.solve(path, time_limit=2)
    assert result.optimum_basis == "best-found"
    assert "not proved" in result.notes[0] and f"{result.optimum:.12g}" in result.notes[0]
    assert result.solutions[0].objective >= result.optimum - 1e-6
    assert_sound(result, path)


def test_no_solution_in_time_is_said(tmp_path):
    text = market_split(tmp_path / "hard.lp").read_text()
    slack = "".join(f" over{i} = 0\n under{i} = 0\n" for i in range(5))
    result = diversitree.solve(
        write(tmp_path / "harder.lp", text.replace("Bounds\n", "Bounds\n" + slack)), time_limit=0.5
    )
    assert (result.status, result.optimum, result.solutions) == ("limit", None, [])
    assert "No feasible solution" in str(result)


def test_a_pure_lp_is_named(tmp_path):
    with pytest.raises(ModelError, match="pure LP"):
        diversitree.solve(write(tmp_path / "plain.lp", "Minimize\n x\nSubject To\n x >= 1\nEnd"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gap": -0.1}, "gap must be at least 0"),
        ({"gap": math.nan}, "finite"),
        ({"gap": 3}, "did you mean 3%"),
        ({"gap": "three"}, "such as 0.03"),
        ({"count": 0}, "count"),
        ({"count": 2.5}, "whole number"),
        ({"count": 20, "pool": 10}, "at least count"),
        ({"pool": 10**9}, "1,000,000"),
        ({"alpha": 0.7, "beta": 0.7}, "alpha \\+ beta"),
        ({"s": 2}, "s must be between"),
        ({"time_limit": 0}, "time-limit"),
        ({"seed": -1}, "seed"),
        ({"rule": "best"}, "best-first"),
        ({"effort": "most"}, "tree, normal, max"),
        ({"preset": "hhh"}, "hhl"),
        ({"vars": "y*"}, "'y\\*' matches no variable"),
        ({"weights": {"x0": 0}}, "above 0"),
        ({"min_distance": 9}, "only 8 variables"),
        ({"params": {"misc/allowstrongdualreds": True}}, "drop solutions"),
        ({"params": {"limits/gap": 0.1}}, "drop solutions"),
        ({"params": {"lp/nothing": 1}}, "no parameter"),
        ({"params": {"lp/scaling": 17}}, "cannot be 17"),
    ],
)
def test_wrong_options_are_named(options, words, capfd):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, **options)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solved", [False, True])
def test_a_live_model_is_left_untouched(solved, capfd):
    model = Model()
    model.hideOutput()
    model.readProblem(str(MODELS / "indicator.lp"))
    model.addVar("odd name; <with> signs", "B", ub=0)
    if solved:
        model.optimize()

    def state():
        names = [variable.name for variable in model.getVars()]
        return model.getStage(), model.getParams(), names, model.getNConss(), model.getObjlimit()

    before = state()
    result = diversitree.solve(model, "10%", 100)
    assert (len(result.solutions), result.decisions[-1].name) == (23, "odd name; <with> signs")
    assert state() == before
    assert capfd.readouterr() == ("", "")


def test_a_live_model_with_python_constraints_is_refused():
    model = Model()
    model.addVar("x", "B")
    model.includeConshdlr(Conshdlr(), "subtours", "", needscons=False)
    with pytest.raises(ModelError, match="subtours"):
        diversitree.solve(model)


def test_solving_loads_neither_ray_nor_optuna():
    code = (
        f"import sys, diversitree; diversitree.solve({str(KNAPSACK)!r}); print({{'ray', 'optuna'}} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("name", ["bell5", "gen", "p0548", "gt2", "neos-1425699"])
def test_miplib_solutions_are_sound(miplib, name):
    path, optimum = miplib(name)
    result = diversitree.solve(path)
    assert result.optimum == pytest.approx(optimum)
    assert len(result.solutions) == (3 if name == "neos-1425699" else 10)
    assert_sound(result, path)


def test_effort_max_answers_if_the_set_has_had_no_work(monkeypatch):
    monkeypatch.setattr("diversitree.search.stages._goals_of_the_set", lambda _: [])
    result = diversitree.solve(KNAPSACK, gap=0.6, effort="max")
    assert result.solutions[0].objective == 35 and result.dbin_bound >= result.dbin
