"""Plans that really differ: up to symmetry, far apart, and from pure LPs."""

import itertools

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import diversitree
from tests.support import (
    KNAPSACK,
    PLANNING,
    assert_sound,
    extremes,
    knapsack_solutions,
    least_hamming,
    vectors,
    write,
)

ENERGY = """Minimize
 cost: 9 cap_wind + 7 cap_sun + 5 cap_gas + 4 burn_day + 4 burn_night
Subject To
 day: 0.5 cap_wind + 0.8 cap_sun + burn_day >= 100
 night: 0.7 cap_wind + burn_night >= 60
 burn_day - cap_gas <= 0
 burn_night - cap_gas <= 0
End
"""


def bins_model(sizes, bins, capacity):
    """Each item goes in one bin, and the bins in use are counted."""
    model = Model()
    put = [[model.addVar(f"put_{i}_{b}", "B") for b in range(bins)] for i in range(len(sizes))]
    used = [model.addVar(f"used_{b}", "B", obj=1) for b in range(bins)]
    for row in put:
        model.addCons(quicksum(row) == 1)
    for b in range(bins):
        model.addCons(quicksum(size * row[b] for size, row in zip(sizes, put, strict=True)) <= capacity * used[b])
    return model


def contents(sizes, places):
    """A packing, with no trace of which bin is which, or which of two equal items."""
    return tuple(sorted(tuple(sorted(itertools.compress(sizes, np.equal(places, b)))) for b in set(places)))


def packing_of(solution, sizes, bins):
    return contents(sizes, [max(range(bins), key=lambda b: solution[f"put_{i}_{b}"]) for i in range(len(sizes))])


@pytest.mark.parametrize("effort", ["tree", "normal"])
@pytest.mark.parametrize("seed", range(6))
def test_up_to_symmetry_finds_each_plan_exactly_once(seed, effort):
    sizes = np.random.default_rng(seed).integers(2, 9, 6).tolist()
    capacity = sum(sizes) // 3 + 3
    every = {contents(sizes, places) for places in itertools.product(range(4), repeat=6)}
    fitting = [packing for packing in every if max(map(sum, packing)) <= capacity]
    expected = [packing for packing in fitting if len(packing) == min(map(len, fitting))]
    model = bins_model(sizes, 4, capacity)
    result = diversitree.solve(model, 0, 500, up_to_symmetry=True, effort=effort)
    assert result.status == "exhausted"
    assert sorted(packing_of(solution, sizes, 4) for solution in result.solutions) == sorted(expected)


def test_polishing_brings_in_no_relabeling_and_a_default_run_counts_its_plans():
    sizes = [2, 3, 4, 5, 6, 7, 8, 9]
    plain, apart = (
        diversitree.solve(bins_model(sizes, 3, 18), 0, 6, pool=8, up_to_symmetry=flag) for flag in (False, True)
    )
    assert len({packing_of(solution, sizes, 3) for solution in apart.solutions}) == 6
    plans = len({packing_of(solution, sizes, 3) for solution in plain.solutions})
    assert (plans < 6) == any(f"really only {plans} plan" in note for note in plain.notes)


def test_one_plan_under_ten_names():
    path = PLANNING / "binpack_one_plan.lp"
    assert "These 10 solutions are really only 1 plan:" in " ".join(diversitree.solve(path).notes)
    result = diversitree.solve(path, up_to_symmetry=True)
    assert (len(result.solutions), result.dbin, result.status) == (1, 0, "exhausted")


def test_renaming_is_no_distance():
    """Two plans that differ in where one item lies: two of its variables, whatever the bins are called."""
    result = diversitree.solve(bins_model([9, 8, 1], 2, 10), 0, vars="put_*", up_to_symmetry=True)
    assert least_hamming(vectors(result)) == 2 and len(result.solutions) == 2


@pytest.mark.parametrize("count", [3, 4, 5])
def test_spread_nearest_equals_brute_force(count):
    result = diversitree.solve(KNAPSACK, 0.1, count, spread="nearest")
    everything = knapsack_solutions(0.9 * 35)
    assert least_hamming(vectors(result)) == max(map(least_hamming, itertools.combinations(everything, count)))


def test_spread_nearest_steers_the_search():
    result = diversitree.solve(PLANNING / "depots.lp", 0.05, spread="nearest")
    assert len(result.solutions) == 10 and least_hamming(vectors(result)) >= 16


@pytest.mark.parametrize(("distance", "known"), [(10, 16), (12, 6)])
def test_min_distance_steers_the_search(distance, known):
    path = PLANNING / "knap40.lp"
    result = diversitree.solve(path, count=known, min_distance=distance)
    assert len(result.solutions) == known and least_hamming(vectors(result)) >= distance
    assert_sound(result, path)


def test_a_pure_lp_gives_plans_and_ranges(tmp_path):
    path = write(tmp_path / "energy.lp", ENERGY)
    result = diversitree.solve(path, 0.1, 4, vars="cap_*", ranges=True)
    assert len(result.solutions) == 4 and result.dbin > 0.4
    assert_sound(result, path, 0.1)
    for name, ends in extremes(path, result.ranges, 0.1).items():
        span = result.ranges[name]
        assert (span["low"], span["high"]) == pytest.approx(ends, abs=1e-3) and span["proved"]


def test_a_pure_lp_without_vars_lists_its_families():
    with pytest.raises(diversitree.ModelError, match=r"pure LP.*--vars.*p_nom"):
        diversitree.solve(PLANNING / "pypsa_capacity.lp")


@pytest.mark.parametrize("options", [{"vars": "cap_*"}, {"vars": "cap_wind"}, {"vars": "cap_*", "min_distance": 3}])
def test_a_pure_lp_with_few_vertices_still_gives_a_full_set(tmp_path, options):
    path = write(tmp_path / "energy.lp", ENERGY)
    result = diversitree.solve(path, **options)
    assert (len(result.solutions), result.status) == (10, "complete")
    assert least_hamming(vectors(result)) >= options.get("min_distance", 1)
    assert_sound(result, path)


def test_keep_best_is_content_with_any_optimal_plan(tmp_path):
    """All five solutions are optimal, and one of them has no opposite."""
    text = "Minimize\n one\nSubject To\n a + b + c + d = 2\n a + b >= 1\nBounds\n one = 1\nBinaries\n a b c d\nEnd"
    for seed in range(6):
        result = diversitree.solve(write(tmp_path / "ties.lp", text), count=2, keep_best=True, seed=seed)
        assert result.dbin == 1


def test_a_short_set_points_to_the_integers_that_do_not_count(tmp_path):
    text = "Max\n make_a + make_b\nst\n make_a + make_b - late <= 50\nGeneral\n make_a make_b\nBinary\n late\nEnd"
    result = diversitree.solve(write(tmp_path / "make.lp", text))
    assert len(result.solutions) == 2 and "--vars" in result.notes[1] and "make_*" in result.notes[1]
    with pytest.raises(KeyError, match="no name, variable or linear expression"):
        result.solutions[0][0]
