"""The methods, how they share the work, and what happens when the optimum is in doubt."""

import itertools
from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import diversitree
from diversitree import OptionError
from diversitree.options import Options
from diversitree.output.progress import progress_line
from diversitree.presets import Choice
from diversitree.reading import load
from diversitree.search.conclusion.answer import conclude
from diversitree.search.proofs.bound import certify_by_lp
from diversitree.search.schedule.shares import Scheduler
from diversitree.settings import METHODS, Settings
from diversitree.solvers.relaxation import Relaxation
from diversitree.steps import Board, find_optimum, prepare, search
from diversitree.support.clock import Clock, Progress
from tests.diversitree.random_models import gaps, models
from tests.support import KNAPSACK, assert_sound, demo_model, market_split, mean_hamming, preset, vectors


def searched(path, **given):
    options, clock = Options(**given), Clock()
    model = prepare(load(path), options)
    return search(model, options, Choice("", Settings(), ""), clock)


def dense_model(folder, size=40):
    """Amounts that are zero or within a range, under rows that hold them all."""
    rng, model = np.random.default_rng(0), Model()
    amounts = [model.addVar(f"x{j}", obj=-rng.uniform(1, 2)) for j in range(size)]
    for j, amount in enumerate(amounts):
        on = model.addVar(f"on{j}", "B")
        model.addCons(amount <= 10 * on)
        model.addCons(amount >= on)
    for _ in range(2 * size):
        model.addCons(quicksum(rng.uniform(1, 9) * amount for amount in amounts) <= 20 * size)
    model.writeProblem(path := folder / "dense.lp", verbose=False)
    return path


@pytest.mark.parametrize("method", METHODS)
def test_each_method_improves_a_set_on_its_own(tmp_path, method):
    family = "lot-sizing" if method.startswith("local") else "set-covering"
    path = dense_model(tmp_path) if method == "toggle" else demo_model(tmp_path, family)
    alone = preset(tmp_path, **{name: int(name == method) for name in METHODS}, stall_steps=3)
    before = diversitree.solve(path, 0.1, 4, pool=4, effort="tree", rule="depth-first")
    after = diversitree.solve(path, 0.1, 4, pool=4, preset=alone, budget=1500, rule="depth-first")
    assert after.dbin > before.dbin
    assert_sound(after, path, 0.1)


def test_a_large_model_goes_the_same_way_on_highs(tmp_path):
    path, large = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, highs_size=0, pool=20)
    first, again = (diversitree.solve(path, count=4, preset=large) for _ in range(2))
    assert first.solutions == again.solutions and first.optimum == pytest.approx(diversitree.solve(path, 0).optimum)
    assert (first.status, first.optimum_basis, first.optimum_bound) == ("complete", "proved", first.optimum)
    assert_sound(first, path)


def test_work_goes_to_the_method_that_gains_and_follows_a_change():
    methods = {name: SimpleNamespace(promise=1.0, expected_ticks=lambda: 10.0) for name in ("rens", "rins", "whole")}
    scheduler = Scheduler(methods, Settings(whole=0))
    for best in ("rins", "rens"):
        taken = []
        for _ in range(100):
            taken.append(scheduler.next())
            scheduler.record(taken[-1], float(taken[-1] == best), 10.0)
        assert 75 < taken.count(best) < 100 and "whole" not in taken


def test_quick_gives_a_full_set_for_less_work(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    quick, normal = (searched(path, effort=effort) for effort in ("quick", "normal"))
    assert len(quick.chosen) == 10 and quick.ticks < normal.ticks / 2 and 0.8 * normal.dbin < quick.dbin <= normal.dbin


def test_a_budget_is_kept_and_repeatable(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    free, (first, again) = searched(path), (searched(path, budget=300) for _ in range(2))
    assert first.ticks < 400 < free.ticks and len(first.chosen) == 10
    assert (first.dbin, first.ticks) == (again.dbin, again.ticks)


def test_an_unproved_optimum_has_a_bound_and_a_worst_case(tmp_path):
    result = diversitree.solve(market_split(tmp_path / "hard.lp"), time_limit=2)
    worst = result.solutions[-1].objective - result.optimum_bound
    assert 999.999 <= result.optimum_bound < result.optimum
    assert f"at worst these solutions are {worst:.6g} ({worst / result.optimum_bound:.2%})" in result.notes[0]


def test_progress_shows_the_proof_and_then_how_to_end_it(tmp_path, capsys):
    seen = []
    clock, options = Clock(2, seen.append), Options()
    find_optimum(prepare(load(market_split(tmp_path / "hard.lp")), options), options, clock)
    assert seen[-1].phase == "optimum" and 999.999 <= seen[-1].bound < seen[-1].incumbent
    with progress_line(True) as report:
        for seconds in (1, 2, 5, 12):
            report(Progress("optimum", seconds=seconds, incumbent=200, bound=190))
    assert capsys.readouterr().err.splitlines() == [
        "2 s: proving the optimum, incumbent 200, bound 190, gap 5.00%",
        "12 s: proving the optimum, incumbent 200, bound 190, gap 5.00% (--time-limit or Ctrl-C cuts this short)",
    ]


@settings(max_examples=60)
@given(models, gaps, st.integers(2, 3))
def test_the_lp_bound_alone_holds_against_brute_force(small, gap, count):
    everything = small.near_optimal(*gap)[1]
    if not count <= len(everything) <= 30:
        return
    options, clock = Options(gap=gap[0], abs_gap=gap[1], count=count), Clock()
    model = prepare(load(small.build()), options)
    store = Board(model, find_optimum(model, options, clock), options, Choice("", Settings(), ""), clock).store
    found = certify_by_lp(store.region, store.pool, Relaxation(model.problem, clock), count, clock)
    best = max(mean_hamming(subset) for subset in itertools.combinations(everything, count))
    assert best <= min(certificate.bound(model.space.share, count) for certificate in found) + 1e-9


@settings(max_examples=20)
@given(models, gaps, st.integers(0, 2**32))
def test_no_setting_makes_an_answer_wrong(small, gap, seed):
    rng, changes = np.random.default_rng(seed), {}
    for entry in fields(Settings)[1:]:
        if words := entry.metadata.get("words"):
            changes[entry.name] = words[rng.integers(len(words))]
            continue
        low, high = entry.metadata["range"]
        value = [low, entry.default, min(high, 3 * entry.default)][rng.integers(3)]
        changes[entry.name] = max(value, 4) if entry.name == "pool" else value
    options, clock = Options(gap=gap[0], abs_gap=gap[1], count=3), Clock()
    model, choice = prepare(load(small.build()), options), Choice("", Settings().changed(changes), "")
    answer = conclude(model, options, search(model, options, choice, clock), clock)
    best, expected = small.near_optimal(*gap)
    assert answer.optimum == pytest.approx(best)
    assert len(set(vectors(answer)) & expected) == len(answer.solutions) == min(3, len(expected))


@pytest.mark.parametrize(
    ("search", "words"),
    [({"pol": 3}, "no search setting 'pol'"), ({"pool": 2.5}, "pool must be a whole"), ({"rens": -1}, "rens must be")],
)
def test_a_wrong_setting_is_named(tmp_path, search, words):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, preset=preset(tmp_path, **search))


def test_a_whole_number_may_have_a_point(tmp_path):
    result = diversitree.solve(KNAPSACK, 0.5, preset=preset(tmp_path, pool=40.0))
    assert result.pool_size == 40 and result.solutions == diversitree.solve(KNAPSACK, 0.5, pool=40).solutions


def test_a_promising_method_is_tried_soon_though_quick_ones_have_much_credit():
    lengths = {"weighting": (1.6, 500), "linked": (0.8, 0), "crossover": (0.8, 0), "rens": (1.4, 150)}
    methods = {name: SimpleNamespace(promise=p, expected_ticks=lambda t=t: t) for name, (p, t) in lengths.items()}
    scheduler = Scheduler(methods, Settings())
    assert scheduler.next() == "weighting"
    scheduler.record("weighting", 0.0, 3000.0)
    assert scheduler.next() == "rens"


def test_a_method_does_not_live_long_on_a_gain_that_is_over():
    lengths = {"splice": 30, "whole": 5000}
    methods = {name: SimpleNamespace(promise=1.0, expected_ticks=lambda t=t: t) for name, t in lengths.items()}
    scheduler = Scheduler(methods, Settings())
    scheduler.record("splice", 200.0, 30.0)
    scheduler.record("whole", 1000.0, 10_000.0)
    assert scheduler.records["splice"].credit > 9000
    for _ in range(60):
        scheduler.record("splice", 0.0, 30.0)
    assert scheduler.records["splice"].credit < 3000
    scheduler.square_accounts()
    assert scheduler.records["splice"].credit <= 31
    assert min(record.credit for record in scheduler.records.values()) >= 0
