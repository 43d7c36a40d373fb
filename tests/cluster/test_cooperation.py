"""Searches that share one set, on real actors."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import cluster
import diversitree
from cluster.runtime.session import ray_session
from cluster.solving import cooperation
from cluster.solving.dispatch import Dispatcher
from cluster.solving.optima import OptimumCache
from cluster.solving.searches import race_task, search_task
from diversitree.steps import Post
from tests.diversitree.networks import network
from tests.support import PLANNING, assert_sound, demo_model, extremes, market_split, prepared, preset


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with ray_session(None, 2):
        yield


@pytest.mark.parametrize("large_size", [0, 10**6], ids=["large", "small"])
def test_the_same_seed_and_searches_give_the_same_result_on_any_number_of_actors(tmp_path, large_size):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=large_size, pool=20)
    results = [cluster.solve(path, count=5, budget=600, preset=own, searches=3, workers=workers) for workers in (2, 1)]
    assert results[0].solutions == results[1].solutions and results[0].status == "complete"
    assert results[0].dbin >= 0.95 * diversitree.solve(path, count=5, budget=600, preset=own).dbin
    assert_sound(results[0], path)


def test_the_cache_changes_nothing_though_a_race_has_filled_it(tmp_path):
    path, own = market_split(tmp_path / "hard.lp", rows=3, columns=20), preset(tmp_path, pool=10)
    raced = cluster.solve(path, 0.02, 4, preset=own, searches=2, budget=600, time_limit=60)
    assert OptimumCache().get(prepared(path), repeatable=False).value == raced.optimum
    assert OptimumCache().get(prepared(path)) is None
    first, again = (cluster.solve(path, 0.02, 4, preset=own, searches=2, budget=600) for _ in range(2))
    assert first.solutions == again.solutions and first.optimum_basis == again.optimum_basis == "proved"
    assert again.seconds["optimum"] == 0
    assert_sound(first, path, 0.02)


def test_under_a_time_limit_nobody_waits_for_the_proof(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    result = cluster.solve(path, 0.1, time_limit=8, searches=2)
    assert result.optimum_basis == "best-found" and len(result.solutions) == 10
    assert 999.999 <= result.optimum_bound < result.optimum and "failed" not in str(result.notes)
    assert "merged from 2 searches" in result.preset_reason
    assert_sound(result, path, 0.1)


def test_racers_hear_of_each_others_incumbents(tmp_path, monkeypatch):
    path, heard = market_split(tmp_path / "hard.lp"), tmp_path / "heard"

    def one_only_listens(clock, model, options, choice, number, optimum):
        if not number:
            return race_task(clock, model, options, choice, number, optimum)
        from cluster.solving.searches import _POSTS

        _POSTS[number] = post = Post()
        while not post.heard_best() and not clock.over():
            time.sleep(0.05)
        heard.write_text(str(_POSTS.pop(number).heard_best()[1].value))

    monkeypatch.setattr(cooperation, "race_task", one_only_listens)
    result = cluster.solve(path, 0.1, time_limit=7, searches=2)
    assert result.optimum <= float(heard.read_text()) < 2000


def test_a_start_reaches_every_search(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    before = diversitree.solve(path, count=5)
    after = cluster.solve(path, count=5, start=before, budget=1, pool=5, searches=2)
    assert after.dbin >= before.dbin and not after.notes


def test_a_lost_actor_loses_nothing(tmp_path, monkeypatch):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=20)
    unharmed, marker = cluster.solve(path, count=5, budget=600, preset=own, searches=2), str(tmp_path / "killed")

    def dies_once(clock, model, options, choice, brief, *shared):
        if brief.number == 1 and not Path(marker).exists():
            Path(marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return search_task(clock, model, options, choice, brief, *shared)

    monkeypatch.setattr(cooperation, "search_task", dies_once)
    assert cluster.solve(path, count=5, budget=600, preset=own, searches=2).solutions == unharmed.solutions
    assert Path(marker).exists()


def test_a_search_that_always_fails_is_reported_and_the_others_go_on(tmp_path, monkeypatch):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=20)

    def second_dies(clock, model, options, choice, brief, *shared):
        if brief.number == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return search_task(clock, model, options, choice, brief, *shared)

    monkeypatch.setattr(cooperation, "search_task", second_dies)
    result = cluster.solve(path, count=5, budget=300, preset=own, searches=2)
    assert len(result.solutions) == 5 and "A search failed" in result.notes[-1]
    assert_sound(result, path)


@pytest.mark.parametrize("effort", ["normal", "max"])
def test_all_rounds_together_keep_the_budget(tmp_path, monkeypatch, effort):
    path, own = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, pool=5000)
    spent = tmp_path / "ticks"

    def counted(*arguments):
        found = search_task(*arguments)
        with spent.open("a") as file:
            file.write(f"{found.ticks}\n")
        return found

    monkeypatch.setattr(cooperation, "search_task", counted)
    monkeypatch.setattr(cooperation, "ROUND_TICKS", 250)
    result = cluster.solve(path, count=5, budget=600, preset=own, searches=2, effort=effort)
    assert len(result.solutions) == 5 and result.status == "limit"
    if effort == "max":
        assert result.dbin_bound >= result.dbin
    else:
        ticks = np.loadtxt(spent)
        assert len(ticks) > 2 and ticks.sum() < 2 * (600 + 200)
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


@pytest.mark.parametrize("time_limit", [None, 20])
def test_the_solves_of_a_pure_lp_are_shared_out(tmp_path, monkeypatch, time_limit):
    monkeypatch.setattr(cooperation, "WORTH_SENDING", 0)
    sent, submit = [], Dispatcher.submit
    monkeypatch.setattr(Dispatcher, "submit", lambda *own, **others: (sent.append(own[1]), submit(*own, **others)))
    path = network(tmp_path / "network.lp", 12)
    result = cluster.solve(
        path, count=4, measures={"wind": "cap_wind*"}, vars="cap_sun", effort="quick", time_limit=time_limit
    )
    assert {0, 1} <= set(sent) and len(result.solutions) == 4
    assert_sound(result, path)
    own = result.ranges["cap_sun"]
    assert (own["low"], own["high"]) == pytest.approx(extremes(path, ["cap_sun"], 0.03)["cap_sun"], abs=1e-4)
