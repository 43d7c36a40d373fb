"""Claims hold in whatever units a model is written, and every run ends. The right values are from exact fractions."""

import gc
import json
import weakref

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import diversitree
from benchmarks.numerics import judged
from cluster.solving.optima import OptimumCache
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.state.board import Board
from diversitree.settings import Settings
from diversitree.solvers.highs import Highs
from diversitree.steps import Optimum, conclude, find_optimum, load, prepare, search
from diversitree.support import Clock
from tests.support import KNAPSACK, ROOT, assert_sound, demo_model, preset, run, write

HARD = ROOT / "tests" / "numerics"
DEFAULT = Choice("", Settings(), "")


@pytest.mark.parametrize(
    ("name", "gap", "optimum", "count"),
    [
        ("emissions_in_gt_per_wh", 0.1, 53156097.560976, 22),
        ("dispatch_five_units", 0.03, 19231.89868483, 4),
        ("least_squares_free_weights", 0.1, 691.45886733922, 3),
        ("dispatch_steep_costs", 0.03, 11897655.43152, 1),
        ("lot_sizing_big_m", 0.03, 2001, 2),
        ("crates_in_millions", 1e-7, 87500007, 27),
    ],
)
def test_the_optimum_and_the_count(name, gap, optimum, count):
    result = diversitree.solve(HARD / f"{name}.lp", gap, 1000)
    assert (result.optimum_basis, result.status, len(result.solutions)) == ("proved", "exhausted", count)
    assert result.optimum == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize(
    "seeds",
    [range(60), (62, 106, 122, 170, 486, 674, 10094, 11002, 11202, 12990, 22772, 23678, 42064)],
    ids=["any", "delicate"],
)
def test_no_disguise_changes_a_claim(seeds):
    assert {seed: verdict for seed in seeds if (verdict := judged(seed)) != "proved"} == {}


def test_ranges_under_a_budget_in_single_units_of_money():
    result = diversitree.solve(HARD / "projects_large_budget.lp", 0.02, ranges=True)
    free = {
        name for name, span in result.ranges.items() if span.items() >= {"low": 0, "high": 1, "proved": True}.items()
    }
    assert len(result.solutions) == 2 and free == {"take0", "take2", "take3", "take6"}


def test_counted_variables_that_span_1e8_answer_in_their_own_units():
    result = diversitree.solve(path := HARD / "sources_wide_span.lp", 0.1, 3, vars="size*", effort="max", ranges=True)
    assert result.dbin == pytest.approx(0.6064, abs=2e-3) and result.dbin_bound >= 0.6064
    assert result.decisions[0].span == 4e8 and result.ranges["size2"]["high"] == pytest.approx(5.35e8)
    assert diversitree.solve(path, 0.1, 3, vars="size*", start=result, budget=1).dbin >= result.dbin - 1e-9
    assert_sound(result, path, 0.1)


@pytest.mark.parametrize(
    ("name", "optimum", "widest"), [("blend_in_joules", 60.61538, 12), ("loose_flux_bounds", 4, 4)]
)
def test_neither_a_huge_row_nor_loose_bounds_collapse_the_set(name, optimum, widest):
    result = diversitree.solve(HARD / f"{name}.lp", 0.05, vars="v_*" if "flux" in name else "*")
    assert (result.optimum, len(result.solutions)) == (pytest.approx(optimum), 10)
    assert max(decision.span for decision in result.decisions) <= widest + 1e-6 and result.dbin > 0.3


def test_effort_max_ends_though_a_counted_integer_has_no_bound(tmp_path):
    brief = preset(tmp_path, stall_steps=0.25)
    result = diversitree.solve(HARD / "unbounded_spare_count.lp", count=4, effort="max", preset=brief)
    assert (result.optimum, len(result.solutions)) == (53, 2)
    assert all((own["vans"], own["trucks"]) in ((2, 9), (1, 10)) and own["spare"] >= 11 for own in result.solutions)


def test_a_big_m_that_nothing_bounds_allows_no_claim_and_its_row_is_named():
    model = Model()
    on, flow = [model.addVar(f"on{j}", "B", obj=10 + j) for j in range(3)], [model.addVar() for _ in range(3)]
    model.addCons(quicksum(flow) >= 5)
    for j in range(3):
        model.addCons(flow[j] <= 1e9 * on[j], f"link{j}")
    result = diversitree.solve(model, 0.15, effort="max", ranges=True)
    assert (result.optimum, result.optimum_basis, result.optimum_bound, result.status) == (
        10,
        "best-found",
        None,
        "limit",
    )
    assert result.dbin_bound is None and not any(span["proved"] for span in result.ranges.values())
    assert "link0" in result.notes[0] and not any(solution.certified for solution in result.solutions)


def test_a_solution_that_beats_a_proved_optimum_at_the_last_check_overturns_it(tmp_path):
    model, clock = prepare(load(path := demo_model(tmp_path, "lot-sizing")), options := Options(count=1)), Clock()
    true = find_optimum(model, options, clock)
    wasteful = true.points[0] + np.isin(model.original.names, ["make_0_0", *(f"stock_0_{t}" for t in range(8))])
    value = model.original.objective(wasteful)
    false = Optimum(value, "proved", wasteful[None], np.array([value]))
    board = Board(model, false, options, DEFAULT, clock)
    board.selection.choose()
    assert board.store.pool.costs == [model.problem.objective(wasteful)] and value > true.value
    answer = conclude(model, options, board.found(), clock)
    assert (answer.optimum, answer.optimum_basis) == (pytest.approx(true.value), "best-found")
    assert_sound(answer, path)


def test_a_solution_that_is_dropped_never_leads_to_exhausted(monkeypatch):
    model, options = prepare(load(HARD / "dispatch_five_units.lp"), Options()), Options(effort="tree")
    lost = diversitree.solve(HARD / "dispatch_five_units.lp").solutions[-1].objective
    checked = diversitree.solvers.relaxation.Completer.checked

    def refusing(completer, point, cost=None):
        return None if abs(model.objective(point, 0) - lost) < 1 else checked(completer, point, cost)

    monkeypatch.setattr("diversitree.solvers.relaxation.Completer.checked", refusing)
    found = search(model, options, DEFAULT, Clock())
    assert (len(found.costs), found.status) == (3, "limit")


def test_a_wrong_optimum_in_a_cache_of_version_1_is_not_believed(tmp_path):
    cache = OptimumCache(tmp_path)
    for path, believed in (
        (KNAPSACK, True),
        (HARD / "lot_sizing_big_m.lp", False),
        (HARD / "emissions_in_gt_per_wh.lp", False),
    ):
        model = prepare(load(path), Options())
        cache.put(model, optimum := find_optimum(model, Options(), Clock()))
        assert (cache.get(model).points == optimum.points).all()
        file = tmp_path / f"{model.original.digest}.json"
        write(file, json.dumps(json.loads(file.read_text()) | {"version": 1}))
        assert (cache.get(model) is not None) == believed


def test_nothing_of_a_solvers_reaches_standard_error_under_quiet():
    flags = ("--quiet", "--param", "numerics/feastol=1e-12", "--pool", 20)
    process = run("diversitree", "solve", HARD / "dispatch_four_units.lp", *flags)
    assert (process.returncode, process.stderr) == (0, "")


def test_a_call_leaves_no_solver_behind(monkeypatch):
    made, make = [], Highs.__init__
    monkeypatch.setattr(
        Highs, "__init__", lambda own, *given, **named: made.append(weakref.ref(own)) or make(own, *given, **named)
    )
    diversitree.solve(KNAPSACK, gap=0.1, pool=10, count=5)
    gc.collect()
    assert made and not any(reference() for reference in made)
