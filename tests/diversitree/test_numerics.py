"""Claims hold in whatever units a model is written, and every run ends. The right values are from exact fractions."""

import gc
import json
import weakref
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from scipy.optimize import milp
from scipy.sparse import csr_array

import diversitree
from benchmarks.numerics import judged
from diversitree.backends.highs.benders import by_slices
from diversitree.backends.highs.model import Highs
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.steps import Optimum, Search, conclude, find_optimum, load, prepare
from diversitree.support import Clock
from tests.support import KNAPSACK, ROOT, assert_sound, demo_model, preset, run, write
from tuning.cache import OptimumCache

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
    found = Search(model, replace(options, budget=1, work_limit=1, pool=1), DEFAULT, clock).run(false)
    assert found.costs == (model.problem.objective(wasteful),) and value > true.value
    answer = conclude(model, options, found, clock)
    assert (answer.optimum, answer.optimum_basis) == (pytest.approx(true.value), "best-found")
    assert_sound(answer, path)


@pytest.mark.parametrize("pool", [None, 12], ids=["from the pool", "from more search"])
def test_members_that_a_better_optimum_leaves_outside_the_gap_are_replaced(pool):
    """The search starts from 547.5. With its continuous variables at their best, that solution reaches 548."""
    path = HARD / "short_complete.lp"
    result = diversitree.solve(path, 0.02, 12, effort="quick", mip_gap=0.05, pool=pool, ranges=True)
    assert len({tuple(own[decision.name] for decision in result.decisions) for own in result.solutions}) == 12
    assert min(own.objective for own in result.solutions) >= 0.98 * result.optimum - 1e-9
    exact = diversitree.solve(path, 0, abs_gap=548 - 0.98 * result.optimum, ranges=True)
    assert (exact.optimum, result.ranges) == (pytest.approx(548), exact.ranges)


@pytest.mark.parametrize(("refused", "size", "status"), [(1, 3, "complete"), (99, 1, "limit")])
def test_a_member_that_fails_the_last_check_is_replaced_or_the_set_is_not_complete(refused, size, status, monkeypatch):
    check = diversitree.search.conclusion.answer._checked
    failing = []

    def refusing(model, options, found, *rest):
        checked = sorted(check(model, options, found, *rest).items(), key=lambda item: item[1][1])
        failing.extend(tuple(point) for _, (point, _) in checked[1:])
        return {row: own for row, own in checked if tuple(own[0]) not in failing[:refused]}

    monkeypatch.setattr("diversitree.search.conclusion.answer._checked", refusing)
    result = diversitree.solve(KNAPSACK, 0.1, 3, pool=8)
    assert (len(result.solutions), result.status) == (size, status)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sides", [(-np.inf, 5), (0, 0), (-np.inf, np.inf), (-3, 1e9), (1, 2)])
def test_slices_take_empty_rows_empty_columns_and_infinite_sides(sides):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        matrix = rng.integers(-3, 4, (9, 10)) * (rng.random((9, 10)) < 0.5)
        matrix[0] = 0
        matrix[:, seed] = 0
        activity = matrix @ rng.uniform(0, 3, 10)
        lhs = np.r_[sides[0], -np.inf, activity[2:] - 1]
        rhs = np.r_[sides[1], np.inf, activity[2:] + rng.choice([1, np.inf], 7)]
        cost = rng.normal(size=10)
        box = np.zeros(10), np.full(10, 4.0)
        names = tuple("abcdefghij")
        problem = Problem("", names, False, cost, 0.0, *box, np.zeros(10, bool), csr_array(matrix * 1.0), lhs, rhs)
        ending = by_slices(problem, np.arange(3), 1000, Clock())
        whole = milp(cost, bounds=box, constraints=(matrix, lhs, rhs))
        assert [value for _, value in ending.solutions] == pytest.approx([whole.fun] * whole.success)
        assert (ending.status == "optimal") == whole.success


def test_a_solution_that_is_dropped_never_leads_to_exhausted(monkeypatch):
    model, options = prepare(load(HARD / "dispatch_five_units.lp"), Options()), Options(effort="tree")
    lost = diversitree.solve(HARD / "dispatch_five_units.lp").solutions[-1].objective
    checked = diversitree.backends.highs.relaxation.Completer.checked

    def refusing(completer, point, cost=None):
        return None if abs(model.objective(point, 0) - lost) < 1 else checked(completer, point, cost)

    monkeypatch.setattr("diversitree.backends.highs.relaxation.Completer.checked", refusing)
    found = Search(model, options, DEFAULT, Clock()).run()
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
