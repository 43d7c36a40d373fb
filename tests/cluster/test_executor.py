"""The engine with real Ray actors for its workers."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import cluster
import diversitree
from cluster.runtime.session import ray_session
from tests.diversitree.networks import network
from tests.support import KNAPSACK, MODELS, PLANNING, assert_sound, demo_model, extremes, market_split, preset


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with ray_session(None, 2):
        yield


@pytest.fixture
def at_once(tmp_path):
    """A preset with which the workers start before the first task."""
    return preset(tmp_path, pool=20, **{"scheduling.start_ticks": 0})


def test_it_gives_what_local_processes_give_on_any_number_of_actors(tmp_path, at_once):
    path = demo_model(tmp_path, "lot-sizing")
    asked = {"count": 5, "budget": 600, "preset": at_once}
    local = diversitree.solve(path, workers=3, **asked)
    for actors in (2, 1):
        result = cluster.solve(path, searches=3, workers=actors, **asked)
        assert (result.solutions, result.status, result.workers) == (local.solutions, "complete", 3)
    assert_sound(local, path)


def test_a_small_model_never_leaves_the_driver():
    result = cluster.solve(KNAPSACK, 0.1, 100, effort="max")
    assert (result.status, len(result.solutions), result.dbin_bound, result.workers) == (
        "exhausted",
        27,
        result.dbin,
        1,
    )


def test_an_actor_runs_the_proof_in_a_process_of_its_own(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    no_steps = preset(tmp_path, large_size=0, pool=4, **{"proof.steps_least": 0, "proof.steps_unlimited": 0})
    result = cluster.solve(path, 0.1, 4, mip_gap="5%", preset=no_steps, budget=300)
    assert result.workers == 2 and result.statistics["highs"]["cpu_seconds"] > 0 and "lost" not in str(result.notes)
    assert 999.999 <= result.optimum_bound < result.optimum <= result.optimum_bound / 0.95
    assert_sound(result, path, 0.1)


@pytest.mark.parametrize("searches", [2, 3], ids=["an actor each", "shared"])
def test_a_killed_actor_is_replaced_and_reported(tmp_path, monkeypatch, at_once, searches):
    import ray

    from cluster.actors.executor import RayExecutor

    submit = RayExecutor.submit
    orders = iter(range(10**6))

    def killing(executor, worker, order):
        if next(orders) == 6:
            ray.kill(executor._seat(worker).actor)
            threading.Event().wait(1)
        submit(executor, worker, order)

    monkeypatch.setattr(RayExecutor, "submit", killing)
    result = cluster.solve(path := demo_model(tmp_path, "lot-sizing"), count=5, preset=at_once, searches=searches)
    assert len(result.solutions) == 5 and "crashed or was killed" in result.notes[-1]
    assert_sound(result, path)


def test_errors_come_from_the_actors_as_they_are(at_once):
    with pytest.raises(diversitree.ModelError, match="infeasible"):
        cluster.solve(MODELS / "infeasible.lp", preset=at_once)
    with pytest.raises(diversitree.OptionError, match="--optimum 30 is wrong"):
        cluster.solve(KNAPSACK, 0.1, optimum=30, preset=at_once)


def test_ranges_are_shared_out(tmp_path, at_once):
    path = demo_model(tmp_path, "lot-sizing", items=2, weeks=6)
    result = cluster.solve(path, 0.05, 2, pool=2, effort="tree", ranges=True, preset=at_once)
    found = [(span["low"], span["high"]) for span in result.ranges.values() if span["proved"]]
    assert np.array(found) == pytest.approx(np.array(list(extremes(path, result.ranges, 0.05).values())))


def test_the_best_and_relabelings(at_once):
    plans = cluster.solve(PLANNING / "binpack_one_plan.lp", up_to_symmetry=True, preset=at_once)
    assert (len(plans.solutions), plans.status, plans.workers) == (1, "exhausted", 2)
    best = cluster.solve(KNAPSACK, best=5, preset=at_once)
    assert best.best_proved and best.workers == 2
    assert [replace(own, values={}) for own in best.solutions] == [
        replace(own, values={}) for own in diversitree.solve(KNAPSACK, best=5).solutions
    ]


def test_the_solves_of_a_pure_lp_are_shared_out(tmp_path, at_once):
    path = network(tmp_path / "network.lp", 12)
    result = cluster.solve(
        path, count=4, measures={"wind": "cap_wind*"}, vars="cap_sun", effort="quick", preset=at_once
    )
    assert result.workers == 2 and result.statistics["hull"]["plans"] == len(result.solutions) == 4
    assert_sound(result, path)
    own = result.ranges["cap_sun"]
    assert (own["low"], own["high"]) == pytest.approx(extremes(path, ["cap_sun"], 0.03)["cap_sun"], abs=1e-4)
