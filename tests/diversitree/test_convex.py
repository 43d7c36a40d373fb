"""Pure LPs, against one HiGHS solve of the whole model for each claim."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist

import diversitree
from diversitree.backends.highs import extremes as whole_lp
from diversitree.backends.highs import slices
from diversitree.backends.highs.benders import by_slices
from diversitree.backends.highs.relaxation import Relaxation
from diversitree.backends.highs.slices import Slices
from diversitree.model.problem import Problem
from diversitree.reading import load
from diversitree.subsolvers.hull import explorer
from diversitree.support import Clock
from tests.diversitree.networks import network
from tests.support import ROOT, assert_sound, extremes, preset, vectors, write

CAPACITY = ROOT / "tests" / "planning" / "pypsa_capacity.lp"


@pytest.fixture
def sliced(monkeypatch):
    """A network counts as large. Gives the kinds of the answers."""
    kinds, take = [], explorer.Explorer.take
    monkeypatch.setattr(explorer, "cold_ticks", lambda _: 1e4)
    monkeypatch.setattr(slices, "DENSE", 10)
    monkeypatch.setattr(explorer.Explorer, "take", lambda *a: (kinds.append(type(a[2]).__name__), take(*a)))
    return kinds


def cheapest_with(path, values):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    for name, value in values.items():
        highs.changeColBounds(highs.getColByName(name)[1], value, value)
    highs.run()
    return highs.getObjectiveValue()


def assert_ranges_hold(result, truth, least=0.0):
    for name, (low, high) in truth.items():
        own, room = result.ranges[name], 1e-5 * max(high, 1)
        assert low - room <= own["low"] <= own["high"] <= high + room
        assert own["outer_low"] is None or own["outer_low"] <= low + room
        assert own["outer_high"] is None or own["outer_high"] >= high - room
        assert own["high"] - own["low"] >= least * (high - low) - room
        assert not own["proved"] or (own["low"], own["high"]) == pytest.approx((low, high), abs=room)


@pytest.mark.parametrize("seed", range(25))
def test_no_cut_of_a_slice_cuts_off_a_solution(seed):

    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (14, 8)) * (rng.random((14, 8)) < 0.3)
    matrix[np.arange(14), rng.integers(2, 8, 14)] = rng.choice((-2, 1), 14)
    middle, bound = matrix @ rng.uniform(0, 2, 8), np.full(8, 5.0)
    lhs, rhs = np.where(rng.random(14) < 0.5, middle - rng.integers(0, 3, 14), -np.inf), middle + rng.integers(0, 3, 14)
    cost, names = rng.normal(size=8), tuple("abcdefgh")
    problem = Problem("", names, False, cost, 0.0, -bound, bound, bound < 0, csr_array(matrix * 1.0), lhs, rhs)
    parts, whole, cuts, solved = Slices(problem, np.arange(2), Clock()), Relaxation(problem, Clock()), [], []
    for values in [whole.solve(cost).point[:2], *rng.uniform(-2, 4, (30, 2))]:
        answer = parts.solve(values)
        truth = whole.solve(cost, np.r_[values, -bound[2:]], np.r_[values, bound[2:]])
        assert (truth is None) == (answer.point is None) == answer.cut.feasibility
        at = answer.cut.slope @ values + answer.cut.constant
        assert at > 0 if truth is None else at == pytest.approx(truth.value, abs=1e-6)
        cuts.append(answer.cut)
        solved += [(values, truth.value)] if truth else []
    assert all(c.slope @ y + c.constant <= least * (not c.feasibility) + 1e-6 for c in cuts for y, least in solved)


@pytest.mark.parametrize("shedding", [True, False])
@pytest.mark.parametrize("counted", ["cap_*", "cap_wind*"])
def test_slices_give_cheapest_plans_and_ranges_from_both_sides(tmp_path, sliced, shedding, counted):
    path = network(tmp_path / "network.lp", shedding=shedding)
    result = diversitree.solve(path, vars=counted)
    assert set(sliced) == {"Slice"} and len(result.solutions) == 10
    assert_sound(result, path)
    assert_ranges_hold(result, extremes(path, list(result.ranges), 0.03), 0.85)
    for plan in result.solutions:
        assert plan.objective == pytest.approx(cheapest_with(path, {name: plan[name] for name in result.ranges}))
    assert replace(diversitree.solve(path, vars=counted), seconds=result.seconds) == result


@pytest.mark.parametrize("budget", [10, 60, 200])
def test_any_budget_gives_a_full_set_and_true_ranges(tmp_path, sliced, budget):
    result = diversitree.solve(path := network(tmp_path / "network.lp"), vars="cap_*", budget=budget)
    assert len(result.solutions) == 10 and not all(own["proved"] for own in result.ranges.values())
    assert_sound(result, path)
    assert_ranges_hold(result, extremes(path, list(result.ranges), 0.03))


def test_ranges_are_finished_by_the_whole_lp_and_its_interior_points(tmp_path, sliced, monkeypatch):
    monkeypatch.setattr(whole_lp, "INTERIOR_TICKS", 0)
    result = diversitree.solve(path := network(tmp_path / "network.lp"), vars="cap_*", ranges=True, effort="quick")
    assert all(own["proved"] and own["outer_high"] == own["high"] for own in result.ranges.values())
    assert_ranges_hold(result, extremes(path, list(result.ranges), 0.03), 1)


def test_a_measure_of_capacities_is_sliced_too(tmp_path, sliced):
    path = network(tmp_path / "network.lp")
    result = diversitree.solve(path, measures={"wind": "cap_wind*", "sun": "cap_sun"})
    summed = path.read_text().replace("Subject To", "Subject To\nwind - cap_wind_north - cap_wind_south = 0")
    assert set(sliced) == {"Slice"}
    assert_sound(replace(result, decisions=[diversitree.answer.Decision("cap_wind_north", 1, 1)]), path)
    assert_ranges_hold(result, extremes(write(tmp_path / "summed.lp", summed), ["wind"], 0.03), 0.85)


def test_the_default_has_no_twins_and_mean_has_the_greater_dbin():
    auto, mean, nearest = (
        diversitree.solve(CAPACITY, vars="*p_nom*", spread=own) for own in ("auto", "mean", "nearest")
    )
    assert 0.2 <= auto.summary().nearest.min() < nearest.summary().nearest.min()
    assert nearest.dbin < auto.dbin < mean.dbin


def test_many_counted_variables_and_many_plans(tmp_path):
    path = network(tmp_path / "network.lp", hours=12)
    for options in ({"vars": "*"}, {"vars": "cap_*", "count": 80, "effort": "quick"}):
        assert_sound(result := diversitree.solve(path, **options), path)
        assert len(result.solutions) == options.get("count", 10)


def test_keeping_the_best_a_least_distance_and_a_start(tmp_path):
    path = network(tmp_path / "network.lp", hours=12)
    result = diversitree.solve(path, vars="cap_*", keep_best=True, min_distance=4, effort="quick")
    scaled = np.array(vectors(result)) / [decision.span for decision in result.decisions]
    assert result.solutions[0].objective == pytest.approx(result.optimum) and len(scaled) == 10
    assert pdist(scaled, lambda a, b: (np.abs(a - b) > 0.01).sum()).min() >= 4
    first = diversitree.solve(path, vars="cap_*", spread="mean")
    again = diversitree.solve(path, vars="cap_*", spread="mean", start=first, effort="quick", seed=1)
    assert again.dbin >= first.dbin - 1e-6


@pytest.mark.parametrize(
    ("rows", "gap", "plans", "high"),
    [
        ("x + y >= 4\n x <= 1", 0, 10, 1),
        ("x + y >= 4\n x = 1", 0.1, 1, 1),
        ("y >= 4\n x - z = 0\n w - z >= 0", 0.1, 1, None),
    ],
    ids=["a face of optima", "one value", "no end"],
)
def test_odd_regions(tmp_path, rows, gap, plans, high):
    cost = "x + y" if high else "y"
    result = diversitree.solve(
        write(tmp_path / "odd.lp", f"Minimize\n {cost}\nSubject To\n {rows}\nEnd"), gap, vars="x"
    )
    assert (len(result.solutions), result.ranges["x"]["outer_high"]) == (plans, high and pytest.approx(high))
    assert (result.status == "exhausted") == (plans == 1) and result.ranges["x"]["proved"] == bool(high)


def test_slices_fix_what_counts_and_what_links_the_hours(tmp_path):
    problem = load(network(tmp_path / "network.lp", 300))
    assert sorted(problem.names[j][:4] for j in slices.linking_columns(problem, np.array([1]))) == ["cap_"] * 5
    assert slices.linking_columns(problem, np.arange(300)) is None


@pytest.mark.parametrize("shedding", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_slices_prove_the_optimum(tmp_path, shedding, seed):
    problem = load(path := network(tmp_path / "network.lp", 100, seed, shedding))
    ending, optimum = by_slices(problem, np.arange(5), 1e6, Clock()), cheapest_with(path, {})
    assert ending.status == "optimal" and ending.solutions[0][1] == pytest.approx(optimum, rel=1e-7)
    early = by_slices(problem, np.arange(5), 25, Clock())
    assert early.status == "stopped" and early.bound <= optimum and all(cost >= optimum for _, cost in early.solutions)


@pytest.mark.parametrize("rows", ["cap_gas + cap_wind_north + cap_wind_south + cap_sun <= 5", "cap_gas >= 5"])
def test_a_large_lp_that_slices_cannot_solve_goes_to_highs(tmp_path, rows):
    own = preset(tmp_path, **{"proof.slices_ticks": 0, "proof.slices_factor": 1e-3})
    path = network(tmp_path / "network.lp", 120, shedding=False)
    write(path, path.read_text().replace("Subject To", f"Subject To\n{rows}"))
    if "<=" in rows:
        with pytest.raises(diversitree.ModelError, match="infeasible"):
            diversitree.solve(path, vars="cap_*", preset=own)
    else:
        result = diversitree.solve(path, count=2, vars="cap_*", effort="quick", preset=own)
        assert result.statistics["slices"]["calls"] == 1
        assert (result.optimum, result.optimum_basis) == (pytest.approx(cheapest_with(path, {})), "proved")
