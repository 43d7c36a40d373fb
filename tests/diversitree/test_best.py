"""The n best, against brute force."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diversitree
from diversitree import OptionError
from tests.diversitree.random_models import models
from tests.support import (
    KNAPSACK,
    MODELS,
    PLANNING,
    VALUES,
    assert_one_line_error,
    knapsack_solutions,
    market_split,
    preset,
    run,
    vectors,
    write,
)


def cheapest(small, width):
    """For each vector of the first `width` variables, its best objective, with the sign of a cost."""
    halves = np.arange(9) / 2 if small.continuous else [0]
    points = np.array(list(itertools.product(*[(0, 1)] * small.binaries, *[(0, 1, 2)] * small.integers, halves)))
    activity, found = points @ small.matrix.T, {}
    for point in points[((activity >= small.low) & (activity <= small.high)).all(axis=1)]:
        key = tuple(point[:width].tolist())
        found[key] = min(found.get(key, np.inf), small.sign * (point @ small.cost + small.constant))
    return found


@settings(max_examples=70)
@given(models, st.sampled_from([1, 2, 7, 40]), st.sampled_from([1, 1, 2, 3]), st.booleans())
def test_each_is_the_best_that_is_far_enough_from_the_better_ones(small, count, apart, integers):
    width = small.binaries + small.integers * integers
    names, left = ["b*", "i*"][: 1 + (width > small.binaries)], cheapest(small, width)
    result = diversitree.solve(small.build(), best=count, vars=names, min_distance=(apart := min(apart, width)))
    for vector, plan in zip(vectors(result), result.solutions, strict=True):
        assert small.sign * plan.objective == pytest.approx(left[vector]) == min(left.values())
        left = {key: cost for key, cost in left.items() if np.not_equal(key, vector).sum() >= apart}
    assert result.best_proved and (len(result.solutions) == count or not left)
    assert (result.status == "exhausted") == (len(result.solutions) < count)


def test_a_gap_holds_only_if_it_is_given():
    plain, within = diversitree.solve(KNAPSACK, best=30), diversitree.solve(KNAPSACK, 0.1, best=30)
    assert len(plain.solutions) == 30 and "30 plans, the best there are" in str(plain)
    assert [own.objective for own in within.solutions] == [
        own.objective for own in plain.solutions if own.objective >= 31.5
    ]


def test_up_to_symmetry_each_plan_comes_once(tmp_path):
    text = "Minimize\n a1 + a2 + a3 + 5 b1 + 5 b2\nSubject To\n a1 + a2 + a3 + b1 + b2 >= 1\n"
    path = write(tmp_path / "alike.lp", text + "Binaries\n a1 a2 a3 b1 b2\nEnd")
    for apart, costs in ((1, [1, 2, 3, 5, 6, 7]), (2, [1, 3, 5, 7, 11, 13])):
        result = diversitree.solve(path, best=6, up_to_symmetry=True, min_distance=apart)
        assert [own.objective for own in result.solutions] == costs and result.best_proved


@pytest.mark.parametrize("name", ["indicator.lp", "quadratic.lp", "integers.lp"])
def test_other_constructs_agree_with_the_whole_gap(name):
    every, best = diversitree.solve(MODELS / name, 0.5, 500), diversitree.solve(MODELS / name, 0.5, best=5)
    assert [own.objective for own in best.solutions] == pytest.approx([own.objective for own in every.solutions[:5]])


def test_under_a_time_limit_nothing_is_claimed(tmp_path):
    result = diversitree.solve(market_split(tmp_path / "hard.lp"), best=20, time_limit=2)
    costs = [own.objective for own in result.solutions]
    assert (result.best_proved, result.status) == (False, "limit") and 0 < len(costs) <= 20 and costs == sorted(costs)
    assert "not proved that these are the best" in str(result)


@pytest.mark.parametrize("count", [1, 12, 30])
def test_a_tree_that_gave_way_for_lack_of_time_goes_on_to_the_proof(tmp_path, count):
    result = diversitree.solve(KNAPSACK, best=count, time_limit=120, preset=preset(tmp_path, **{"best.tree_share": 0}))
    values = sorted((np.dot(bits, VALUES) for bits in knapsack_solutions(0)), reverse=True)
    assert [own.objective for own in result.solutions] == values[:count] and result.best_proved


def test_the_flag_and_what_it_refuses():
    stored = json.loads(run("diversitree", "solve", KNAPSACK, "--best", 3, "--json").stdout)
    assert stored["best_proved"] and len(stored["solutions"]) == 3 and stored["optimum_basis"] == "proved"
    assert_one_line_error(run("diversitree", "solve", KNAPSACK, "--best", 0), "best must be")
    with pytest.raises(OptionError, match="is continuous"):
        diversitree.solve(PLANNING / "pypsa_uc.lp", best=3, vars="*")
    with pytest.raises(OptionError, match="a pure LP"):
        diversitree.solve(PLANNING / "pypsa_capacity.lp", best=3)
    with pytest.raises(OptionError, match="exclude each other"):
        diversitree.solve(KNAPSACK, best=3, ranges=True)
