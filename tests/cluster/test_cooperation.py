"""Searches that share one set, on real actors."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import cluster
import diversitree
from cluster import cooperation, proving
from cluster.solving.optima import OptimumCache
from cluster.solving.searches import search_task, turn_task
from cluster.runtime.session import ray_session
from diversitree.reading import load
from tests.support import PLANNING, assert_sound, demo_model, extremes, market_split, preset


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with ray_session(None, 2):
        yield


@pytest.mark.parametrize("large_size", [0, 10**6], ids=["turns-only", "trees-too"])
def test_the_same_seed_and_searches_give_the_same_result_on_any_number_of_actors(tmp_path, large_size):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=large_size, pool=20)
    results = [cluster.solve(path, count=5, budget=600, preset=own, searches=3, workers=workers) for workers in (2, 1)]
    assert results[0].solutions == results[1].solutions and results[0].status == "complete"
    assert results[0].dbin >= 0.95 * diversitree.solve(path, count=5, budget=600, preset=own).dbin
    assert_sound(results[0], path)


def test_a_long_proof_runs_beside_the_turns_and_the_cache_changes_nothing(tmp_path):
    path, own = market_split(tmp_path / "hard.lp", rows=3, columns=24), preset(tmp_path, pool=10)
    first = cluster.solve(path, 0.02, 4, preset=own, searches=2, budget=600)
    assert proving.took_long(OptimumCache().get(load(path)))
    again = cluster.solve(path, 0.02, 4, preset=own, searches=2, budget=600)
    assert first.solutions == again.solutions and first.optimum_basis == again.optimum_basis == "proved"
    assert_sound(first, path, 0.02)


def test_under_a_time_limit_nobody_waits_for_the_proof(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    result = cluster.solve(path, 0.1, time_limit=10, searches=2)
    assert result.optimum_basis == "best-found" and len(result.solutions) == 10
    assert 999.999 <= result.optimum_bound < result.optimum
    assert_sound(result, path, 0.1)


def test_a_lost_actor_loses_only_its_turn(tmp_path, monkeypatch):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=20)
    unharmed, marker = cluster.solve(path, count=5, budget=600, preset=own, searches=2), str(tmp_path / "killed")

    def dies_once(clock, model, options, turn, run):
        if turn.seed[1:] == (1, 2) and not Path(marker).exists():
            Path(marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return turn_task(clock, model, options, turn, run)

    monkeypatch.setattr(cooperation, "turn_task", dies_once)
    assert cluster.solve(path, count=5, budget=600, preset=own, searches=2).solutions == unharmed.solutions
    assert Path(marker).exists()


def test_a_search_that_always_fails_is_reported_and_the_others_go_on(tmp_path, monkeypatch):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=20)

    def first_turn_dies(clock, model, options, turn, run):
        if turn.seed[1:] == (1, 1):
            os.kill(os.getpid(), signal.SIGKILL)
        return turn_task(clock, model, options, turn, run)

    monkeypatch.setattr(cooperation, "turn_task", first_turn_dies)
    result = cluster.solve(path, count=5, budget=600, preset=own, searches=2)
    assert len(result.solutions) == 5 and "A search failed" in result.notes[-1]
    assert_sound(result, path)


@pytest.mark.parametrize("effort", ["normal", "max"])
def test_filling_the_pool_gets_no_budget_of_its_own(tmp_path, monkeypatch, effort):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=5000)
    spent = tmp_path / "ticks"

    def counted(*arguments):
        found = search_task(*arguments)
        spent.write_text(str(found.ticks))
        return found

    monkeypatch.setattr(cooperation, "search_task", counted)
    result = cluster.solve(path, count=5, budget=600, preset=own, searches=2, effort=effort)
    assert len(result.solutions) == 5 and result.status == "limit"
    if effort == "max":
        assert result.dbin_bound >= result.dbin
    else:
        assert float(spent.read_text()) < 200
    assert_sound(result, path)


def test_ranges_are_split_among_the_actors(tmp_path):
    path = demo_model(tmp_path, "lot-sizing", items=2, weeks=6)
    result = cluster.solve(path, 0.05, 2, pool=2, effort="tree", ranges=True, searches=3)
    found = [(span["low"], span["high"]) for span in result.ranges.values() if span["proved"]]
    assert np.array(found) == pytest.approx(np.array(list(extremes(path, result.ranges, 0.05).values())))


def test_every_kind_of_question_is_taken():
    plans = cluster.solve(PLANNING / "binpack_one_plan.lp", up_to_symmetry=True, searches=2)
    assert (len(plans.solutions), plans.status) == (1, "exhausted")
    capacities = cluster.solve(PLANNING / "pypsa_capacity.lp", count=4, pool=8, vars="*p_nom*", searches=2)
    assert len(capacities.solutions) == 4 and capacities.dbin > 0.3
