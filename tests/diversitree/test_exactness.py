"""Enumeration against brute force, SCIP's own counter and published counts."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, Presol, quicksum

import diversitree
from diversitree.backends.scip.parameters import make_exact
from diversitree.options import RULES
from diversitree.subsolvers.tree.collector import Collector
from tests.diversitree.random_models import gaps, models, small_model
from tests.support import assert_sound, demo_model, mean_hamming, preset, vectors

unit = st.floats(0, 1)
ALL = {"pool": 5000, "count": 5000}


@settings(max_examples=100)
@given(models, gaps, unit, unit, st.sampled_from([0, 0.0005, 0.01, 1]), st.integers(0, 99))
def test_equals_brute_force_for_every_setting(model, gap, alpha, share, s, seed):
    optimum, expected = model.near_optimal(*gap)
    setting = {"alpha": alpha, "beta": share * (1 - alpha), "s": s}
    result = diversitree.solve(model.build(), gap[0], abs_gap=gap[1], seed=seed, vars="b*", **setting, **ALL)
    assert result.optimum == pytest.approx(optimum)
    assert result.status == "exhausted"
    assert sorted(vectors(result)) == sorted(expected)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=12)
@given(models, gaps)
def test_equals_brute_force_for_every_rule(rule, model, gap):
    result = diversitree.solve(model.build(), gap[0], abs_gap=gap[1], vars="b*", rule=rule, depth=2, **ALL)
    assert sorted(vectors(result)) == sorted(model.near_optimal(*gap)[1])


@settings(max_examples=60)
@given(models, gaps, st.integers(2, 4), st.integers(-3, 1))
def test_pool_is_full_or_holds_everything(model, gap, count, spare):
    """A small count and a pool about the size of the whole set: plunges pass over solutions, and coast."""
    optimum, expected = model.near_optimal(*gap)
    pool = max(len(expected) + spare, count)
    result = diversitree.solve(model.build(), gap[0], count, abs_gap=gap[1], vars="b*", pool=pool, optimum=optimum)
    assert result.pool_size == min(pool, len(expected))
    assert result.status == ("complete" if pool <= len(expected) else "exhausted")
    assert len(set(vectors(result)) & expected) == min(count, len(expected))


@settings(max_examples=60)
@given(models, gaps)
def test_general_integers_can_count(model, gap):
    _, expected = model.near_optimal(*gap, width=model.binaries + model.integers)
    chosen = ["b*", "i*"] if model.integers else "b*"
    result = diversitree.solve(model.build(), gap[0], abs_gap=gap[1], vars=chosen, **ALL)
    assert sorted(vectors(result)) == sorted(expected)


@settings(max_examples=40)
@given(models, gaps)
def test_distinct_on_the_chosen_variables_only(model, gap):
    result = diversitree.solve(model.build(), gap[0], abs_gap=gap[1], vars=["b0", "b1"], **ALL)
    assert sorted(vectors(result)) == sorted(model.near_optimal(*gap, width=2)[1])


@pytest.mark.parametrize("seed", range(15))
def test_pausing_the_tree_for_help_loses_nothing(seed, tmp_path):
    model = small_model(seed)
    optimum, expected = model.near_optimal(0.03, 6)
    result = diversitree.solve(
        model.build(),
        abs_gap=6,
        vars="b*",
        optimum=optimum,
        preset=preset(tmp_path, tree_patience=15, **{"enumeration.turn_ticks": 1}),
        **ALL,
    )
    assert (result.status, sorted(vectors(result))) == ("exhausted", sorted(expected))


@settings(max_examples=50)
@given(models, gaps, st.integers(2, 4), st.sampled_from([4, 6, 100]))
def test_bound_holds_against_brute_force(model, gap, count, pool):
    everything = model.near_optimal(*gap)[1]
    if not count <= len(everything) <= 22:
        return
    result = diversitree.solve(model.build(), gap[0], count, abs_gap=gap[1], vars="b*", pool=pool, effort="max")
    best = max(mean_hamming(subset) for subset in itertools.combinations(everything, count))
    assert result.dbin == pytest.approx(mean_hamming(vectors(result)))
    assert result.dbin - 1e-9 <= best <= result.dbin_bound + 1e-9


def test_agrees_with_scips_own_counter(tmp_path):
    path = demo_model(tmp_path, crews=40, shifts=25)
    result = diversitree.solve(path, 0.07, **ALL)
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.addCons(quicksum(v.getObj() * v for v in model.getVars()) <= 1.07 * result.optimum)
    model.setParamsCountsols()
    model.count()
    assert result.pool_size == model.getNCountedSols() > 20
    assert_sound(result, path, 0.07)


WITHIN_ONE_PERCENT = {
    "khb05250": 28,
    "misc03": 24,
    "mod008": 68,
    "p0033": 15,
    "p0201": 44,
    "pp08a": 64,
    "pp08aCUTS": 64,
    "rgn": 720,
    "stein27": 2106,
    "vpm2": 33,
    "23588": 81,
}


@pytest.mark.parametrize(("name", "published"), WITHIN_ONE_PERCENT.items())
def test_published_counts(miplib, name, published):
    path, optimum = miplib(name)
    result = diversitree.solve(path, 0.01, pool=5000, optimum=optimum, effort="tree", workers=1)
    assert (result.status, result.pool_size) == ("exhausted", published)
    assert_sound(result, path, 0.01)


def test_papilo_is_switched_off_where_scip_has_it():
    """The wheels have no PaPILO, so a presolver of its name stands in."""
    model = Model()
    make_exact(model)
    if "presolving/milp/maxrounds" not in model.getParams():
        model.includePresol(Presol(), "milp", "a stand-in", 0, -1)
        make_exact(model)
    assert model.getParam("presolving/milp/maxrounds") == 0


def test_wide_integers_that_do_not_count_do_not_slow_a_large_pool(miplib, monkeypatch):
    """Each `settle` is a solve of its own, and bell5's tree goes deep with hardly any."""
    settled = []
    monkeypatch.setattr(Collector, "settle", lambda *_: settled.append(1) or len(settled) < 20 or pytest.fail("many"))
    path, optimum = miplib("bell5")
    assert diversitree.solve(path, optimum=optimum, pool=2000, effort="tree").pool_size == 2000
