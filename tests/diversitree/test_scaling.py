"""The units of the objective, and integers that do not count, change nothing."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import diversitree
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.reading import load
from diversitree.steps import Search, prepare
from diversitree.support import Clock
from tests.diversitree.random_models import models
from tests.support import demo_model, market_split, vectors

CHANGES = [(1e-10, 0), (1e10, 0), (1, 1e8), (3.7e-9, 0), (1, -1e8)]


@settings(max_examples=60)
@given(models, st.sampled_from([0, 1, 3, 8]), st.sampled_from(CHANGES))
def test_scaling_or_shifting_the_objective_keeps_the_solutions(model, width, change):
    factor, shift = change
    optimum, expected = model.near_optimal(0, width)
    problem = load(model.build()).with_objective_times(factor)
    options = Options(gap=0, abs_gap=width * factor, vars=("b*",), count=5000)
    prepared = prepare(replace(problem, constant=problem.constant + shift), options)
    found = Search(prepared, options, choose(problem, options), Clock()).run()
    assert found.optimum.value == pytest.approx(factor * optimum + shift, rel=1e-12, abs=1e-9 * factor)
    assert found.status == "exhausted"
    assert {tuple(row) for row in found.points.toarray()[:, : model.binaries].tolist()} == expected


@pytest.mark.parametrize("family", ["set-covering", "lot-sizing"])
def test_nor_does_it_change_the_search_or_its_work(tmp_path, family):
    problem = load(demo_model(tmp_path, family))
    outcomes = []
    for factor, shift in [(1, 0), *CHANGES[:3]]:
        options = Options(gap=0, abs_gap=45 * factor, effort="quick")
        scaled = problem.with_objective_times(factor)
        model = prepare(replace(scaled, constant=shift), options)
        found = Search(model, options, choose(problem, options), Clock()).run()
        outcomes.append((found.points[list(found.chosen)].toarray().tolist(), found.ticks))
    assert len(outcomes[0][0]) == 10 and all(outcome == outcomes[0] for outcome in outcomes)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("lowest", [0, None])
def test_unbounded_integers_that_do_not_count_end_the_branching(seed, lowest):
    """`4 u - 6 v` reaches every even number and no odd one, which no LP shows."""
    rng, model = np.random.default_rng(seed), Model()
    x = [model.addVar(f"x{j}", "B", obj=1 + j) for j in range(6)]
    u, v = (model.addVar(name, "I", lb=lowest) for name in "uv")
    weights = rng.integers(1, 6, 6) | (np.arange(6) == 0)
    model.addCons(quicksum(int(w) * y for w, y in zip(weights, x, strict=True)) + 4 * u - 6 * v == 3)
    result = diversitree.solve(model, count=100, abs_gap=100, work_limit=50_000)
    odd = {bits for bits in np.ndindex(*[2] * 6) if weights @ bits % 2}
    assert (result.status, set(vectors(result))) == ("exhausted", odd)


@pytest.mark.parametrize("optimum", [None, 1000])
def test_scips_memory_limit_ends_the_search_and_is_named(tmp_path, optimum):
    path = market_split(tmp_path / "hard.lp")
    result = diversitree.solve(path, 0.001, pool=10**6, optimum=optimum, params={"limits/memory": 3})
    said = " ".join(result.notes)
    assert result.status == "limit" and "memory" in said and "time" not in said
