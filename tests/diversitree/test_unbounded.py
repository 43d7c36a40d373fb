"""Counted variables with no finite range, against SciPy's solves of the whole model."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model
from scipy.optimize import milp

import diversitree
from diversitree.answer import Decision
from diversitree.backends.highs import slices
from diversitree.subsolvers.hull import explorer
from tests.diversitree.networks import network
from tests.support import ROOT, assert_sound, extremes, write

SPARE = ROOT / "tests" / "numerics" / "unbounded_spare_count.lp"
INF = np.inf
FAR = 1e5
"""The checks put this in place of a missing bound. What has an end is far within it."""


def unbounded_in(result):
    return [decision.name for decision in result.decisions if not decision.weight]


def assert_shares_hold(result):
    assert result.dbin <= 1 and result.distances().to_numpy().max() <= 1 + 1e-9
    assert all(float(share) <= 100 for share in re.findall(r"([\d.e-]+)%(?! of the rest)", str(result)))


def random_model(rng, integers):
    """Three variables with a price and bounds, and three free of cost, each with no bound on one side or both."""
    matrix = rng.integers(-2, 3, (4, 6)) * (rng.random((4, 6)) < 0.5)
    middle = matrix @ rng.integers(1, 4, 6)
    rows = (matrix, middle - rng.integers(0, 3, 4), np.where(rng.random(4) < 0.2, middle, INF))
    lower = np.r_[1, 0, 0, rng.choice([-INF, -2, 0], 3)]
    upper = np.r_[4, 4, 4, np.where(np.isinf(lower[3:]), rng.choice([5, INF], 3), INF)]
    return np.r_[rng.integers(1, 6, 3), 0, 0, 0], rows, lower, upper, rng.random(6) < integers


def check_random_model(seed):
    rng = np.random.default_rng(seed)
    cost, rows, lower, upper, integer = random_model(rng, integers=[0, 0.5, 1][seed % 3])
    options = {
        "effort": ["quick", "tree", "normal", "max"][seed % 4],
        "ranges": seed % 5 < 3,
        "count": 3,
        "budget": 500,
    }
    result = diversitree.milp(
        cost, bounds=(lower, upper), constraints=rows, integrality=integer, vars="*", gap=0.5, **options
    )
    box = np.clip([lower, upper], -FAR, FAR)

    def least(objective, bounds, limit):
        constraints = [rows, (cost, -INF, limit + 1e-9)]
        exact = {"mip_rel_gap": 0, "presolve": False}
        return milp(objective, bounds=bounds, constraints=constraints, integrality=integer, options=exact).fun

    ends = np.array([[way * least(way * unit, box, result.objective_limit) for unit in np.eye(6)] for way in (1, -1)])
    endless = np.abs(ends) > FAR / 100
    names = np.array(result.variables)
    loose = endless.any(axis=0)
    assert unbounded_in(result) == list(names[loose])
    assert any("unbounded" in note for note in result.notes) == loose.any()
    assert_shares_hold(result)
    for plan, point in zip(result.solutions, result.to_array(), strict=True):
        assert (rows[1] - 1e-5 <= rows[0] @ point).all() and (rows[0] @ point <= rows[2] + 1e-5).all()
        # Within the plan's own signs, the sum of absolute values is linear.
        signs = np.sign(point) * loose
        own = np.where(loose, [np.where(signs < 0, box[0], 0), np.where(signs > 0, box[1], 0)], point)
        assert signs @ point <= least(signs, own, plan.objective + 1e-7) + 1e-4
    for place in np.flatnonzero(loose) if result.ranges else ():
        span = result.ranges[names[place]]
        for way, side in enumerate(("low", "high")):
            if endless[way, place]:
                assert span[f"outer_{side}"] is None and not span["proved"]
            else:
                assert [span[side], span[f"outer_{side}"]] == pytest.approx([ends[way, place]] * 2, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_random_models_get_what_they_need_and_true_ends(seed):
    check_random_model(seed)


@pytest.mark.parametrize("effort", ["quick", "tree", "normal", "max"])
def test_a_spare_count_makes_no_new_plan(effort):
    result = diversitree.solve(SPARE, count=4, effort=effort, ranges=True)
    assert [(plan["vans"], plan["trucks"], plan["spare"]) for plan in result.solutions] == [(2, 9, 11), (1, 10, 11)]
    assert "spare is unbounded above" in result.notes[0] and "spare (11 and up, unbounded)" in str(result)
    assert_shares_hold(result)


def test_the_best_differ_in_more_than_a_spare_count():
    result = diversitree.solve(SPARE, best=3)
    assert [plan.objective for plan in result.solutions] == [53, 54, 55]
    assert all(plan["spare"] == plan["vans"] + plan["trucks"] for plan in result.solutions)


@pytest.mark.parametrize("options", [{}, {"best": 3}, {"optimum": 53}, {"ranges": True, "up_to_symmetry": True}])
def test_if_nothing_else_counts_there_is_one_plan(options):
    result = diversitree.solve(SPARE, vars="spare", **options)
    assert [plan["spare"] for plan in result.solutions] == [11]
    assert all("Nothing else counts" in text for text in (str(result), result._repr_html_()))


@pytest.mark.parametrize("counted", [{"vars": "cap_*"}, {"vars": "cap_sun", "measures": {"firm": "cap_gas"}}])
def test_by_slices_a_free_capacity_is_its_peak_use_and_the_rest_is_spread(tmp_path, monkeypatch, counted):
    monkeypatch.setattr(explorer, "cold_ticks", lambda _: 1e4)
    monkeypatch.setattr(slices, "DENSE", 10)
    path = network(tmp_path / "network.lp")
    write(path, re.sub(r"[\d.]+ cap_gas", "0 cap_gas", path.read_text(), count=1))
    result = diversitree.solve(path, **counted)
    assert unbounded_in(result) == list(counted.get("measures", ["cap_gas"])) and len(result.solutions) == 10
    assert_sound(replace(result, decisions=[Decision(name, 1, 1) for name in result.variables]), path)
    assert_shares_hold(result)
    for plan in result.solutions:
        assert plan["cap_gas"] == pytest.approx(max(v for name, v in plan.values.items() if name.startswith("gas")))
    low, high = extremes(path, ["cap_sun"], 0.03)["cap_sun"]
    assert np.ptp([plan["cap_sun"] for plan in result.solutions]) > 0.7 * (high - low)


def test_a_very_low_price_is_still_a_price(tmp_path):
    text = "Minimize\n 1000 gen + 1e-7 line\nSubject To\n gen >= 4\n line - gen >= 0\nEnd"
    result = diversitree.solve(write(tmp_path / "cheap.lp", text), vars="line", count=3)
    assert not unbounded_in(result) and result.ranges["line"]["high"] == pytest.approx(120 / 1e-7, rel=1e-4)


@pytest.mark.parametrize("kind", ["C", "I"])
@pytest.mark.parametrize("as_file", [False, True], ids=["live", "file"])
@pytest.mark.parametrize("capped", [False, True])
def test_indicators_may_leave_a_variable_unbounded_or_bound_it(tmp_path, kind, as_file, capped):
    model = Model()
    model.hideOutput()
    on = [model.addVar(f"on{j}", "B", obj=10) for j in range(3)]
    size = model.addVar("size", kind)
    model.addCons(sum(on) >= 1)
    for j in range(3):
        model.addConsIndicator(size >= 100 * (j + 1), on[j])
        if capped:
            model.addConsIndicator(size <= 1000, on[j])
    model.writeProblem(path := str(tmp_path / "switched.lp"), verbose=False)
    result = diversitree.solve(path if as_file else model, vars=["on*", "size"], count=3, effort="quick")
    assert unbounded_in(result) == ["size"] * (not capped)
    assert capped or sorted(plan["size"] for plan in result.solutions) == pytest.approx([100, 200, 300])
    assert_shares_hold(result)


def test_squares_bound_what_no_row_does():
    result = diversitree.solve(ROOT / "tests" / "numerics" / "least_squares_free_weights.lp", vars="*", count=3)
    assert not unbounded_in(result)
    assert_shares_hold(result)
