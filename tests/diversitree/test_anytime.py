"""The proof beside the search: its share of the time, its gap, and what the answer says of it."""

import itertools
import json
import math
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import diversitree
from diversitree.backends.partition import partitions
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.goals.optimum import Proof
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.findings import optimum_of
from diversitree.settings import Settings
from diversitree.steps import load, prepare
from diversitree.support import Clock
from diversitree.support.waiting import Abandoned, any_left_behind, wait_for
from tests.support import KNAPSACK, assert_sound, demo_model, market_split, preset, start, vectors, wait_until

DEFAULT = Choice("", Settings(), "")


def point_of(model, solution):
    point = np.array([solution[name] for name in model.original.names])
    return point, model.problem.objective(point)


def test_a_call_that_does_not_return_is_left_behind():
    release, told = threading.Event(), []
    with pytest.raises(Abandoned):
        wait_for(release.wait, lambda: True, lambda: told.append(True))
    assert told and any_left_behind()
    release.set()
    wait_until(lambda: not any_left_behind())
    assert wait_for(lambda: 3, lambda: False, told.clear) == 3


@pytest.mark.parametrize("solver", ["highs.model", "scip.runner"])
def test_a_solver_that_ignores_ctrl_c_does_not_hold_up_the_answer(tmp_path, monkeypatch, solver):
    release, calls = threading.Event(), itertools.count()

    def stuck(call, *arguments):
        if next(calls) < 1:
            return wait_for(call, *arguments)
        signal.raise_signal(signal.SIGINT)
        return wait_for(lambda: release.wait() and call(), *arguments)

    monkeypatch.setattr(f"diversitree.backends.{solver}.SLOW_TO_STOP", 0)
    monkeypatch.setattr(f"diversitree.backends.{solver}.wait_for", stuck)
    result = diversitree.solve(path := demo_model(tmp_path), workers=1)
    assert result.status == "interrupted" and any_left_behind()
    release.set()
    assert_sound(result, path)
    wait_until(lambda: not any_left_behind())


def state_of(model, options, clock=None):
    return State(model, options, DEFAULT, (Settings(),), clock or Clock(), 1, Statistics())


def time_first(tmp_path, distance, improved_at=0):
    """The share of a time limit for which the optimum comes first, on a clock that only this moves."""
    model, now, clock = prepare(load(market_split(tmp_path / "hard.lp")), Options()), [0], Clock(100)
    clock.elapsed = lambda: now[0]
    state = state_of(model, Options(time_limit=100), clock)
    proof = Proof(state)
    for now[0] in range(100):
        if now[0] in (0, improved_at):
            with state.crediting("test"):
                state.take([(np.zeros(len(model.unit)), 100.0 if now[0] == improved_at else 200.0)])
            state.dual_bound = state.best_cost - distance * state.window.width
        proof.refresh()
        if proof.claim() < 1:
            return now[0] / 100


def test_the_optimum_comes_first_for_as_long_as_the_window_is_likely_to_move(tmp_path):
    settled, near, far = (time_first(tmp_path, distance) for distance in (0.05, 0.7, 20))
    assert settled == 0 < near < 0.15 and 2 * near < far < 0.6
    assert far < time_first(tmp_path, 20, improved_at=40) < 0.75


def test_a_margin_keeps_the_set_whole_when_the_window_moves(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    model, plans = prepare(load(path), options := Options(count=4)), diversitree.solve(path, 0.05, 100, effort="tree")
    best, solutions = plans.reference, [point_of(model, solution) for solution in plans.solutions]
    poor = next(solution for solution in plans.solutions if solution.objective > 1.008 * best.objective)
    kept = []
    for margin in (0, 0.6):
        state = state_of(model, options)
        state.take([point_of(model, poor)])
        state.keep_margin(margin)
        state.take(solution for solution in solutions if solution[1] >= state.best_cost)
        state.choose_set()
        members = [state.pool.costs[row] for row in state.selection.rows]
        with state.crediting("test"):
            state.take([point_of(model, best)])
        assert optimum_of(state).value == pytest.approx(best.objective)
        kept.append(sum(map(state.window.holds, members)))
    assert kept[0] < kept[1] == 4


@pytest.mark.parametrize("effort", ["quick", "tree", "normal"])
def test_a_poor_start_is_left_behind_and_the_set_is_refilled(tmp_path, effort):
    path = demo_model(tmp_path, "lot-sizing")
    wide = diversitree.solve(path, 0.2, effort="tree")
    result = diversitree.solve(
        path,
        start=wide.solutions[-1],
        effort=effort,
        time_limit=60,
        preset=preset(tmp_path, large_size=0, pool=20),
        budget=1000,
    )
    assert (result.optimum, result.optimum_basis) == (pytest.approx(wide.optimum), "proved")
    assert len(result.solutions) == 10 and "lies outside the gap" in result.notes[-1]
    assert_sound(result, path)


@pytest.mark.parametrize("params", [{}, {"lp/pricing": "d"}], ids=["highs", "scip"])
def test_a_mip_gap_ends_the_proof_and_plans_near_the_bound_are_certified(tmp_path, params):
    path, own = market_split(tmp_path / "hard.lp"), preset(tmp_path, large_size=0)
    result = diversitree.solve(path, 0.1, mip_gap="5%", keep_best=True, preset=own, budget=300, params=params)
    assert result.optimum_basis == "best-found" and 0 < result.optimum - result.optimum_bound <= 0.05 * result.optimum
    sure = [solution.objective <= 1.1 * result.optimum_bound for solution in result.solutions]
    assert [solution["certified"] for solution in json.loads(result.to_json())["solutions"]] == sure
    assert sure[0] and "certified" in str(result) and "beyond --mip-gap" in result.notes[0]


def test_only_a_proof_or_a_bound_certifies():
    assert all(solution.certified for solution in diversitree.solve(KNAPSACK).solutions)
    assert not any(solution.certified for solution in diversitree.solve(KNAPSACK, optimum=35).solutions)


@pytest.mark.parametrize(
    ("bound", "words"), [(None, "no bound on it is known"), (42, "up to 20.0% better"), (35.1, "")]
)
def test_the_top_says_when_the_plans_may_be_far_from_the_true_optimum(bound, words):
    result = replace(diversitree.solve(KNAPSACK), optimum_basis="best-found", optimum_bound=bound)
    second = str(result).splitlines()[1]
    assert ("may be far from the true optimum" in second) == bool(words) and words in second


def test_a_commands_time_limit_counts_from_the_start_of_its_process():
    began = time.perf_counter()
    command = start("diversitree", "solve", KNAPSACK, "--json", "--time-limit", 30)
    seconds = json.loads(command.communicate()[0])["seconds"]
    assert 5 * seconds["optimum"] < seconds["total"] < time.perf_counter() - began


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([0, 2, 6, 100]), st.booleans())
def test_backtracking_finds_every_partition_that_brute_force_does(seed, width, side):
    rng, model = np.random.default_rng(seed), Model()
    cover = np.hstack((np.eye(4), rng.random((4, 8)) < 0.4))
    cover[0] += ~cover.any(axis=0)
    cost, weight = rng.integers(-3, 9, 12), rng.integers(0, 4, 12) * side
    x = [model.addVar(f"x{j:02}", "B", obj=int(cost[j])) for j in range(12)]
    for row in cover:
        model.addCons(quicksum(x[j] for j in np.flatnonzero(row)) == 1)
    model.addCons(quicksum(int(w) * own for w, own in zip(weight, x, strict=True)) <= max(weight[:4].sum(), 1))
    bits = np.array(list(itertools.product((0, 1), repeat=12)))
    bits = bits[(bits @ cover.T == 1).all(axis=1) & (bits @ weight <= max(weight[:4].sum(), 1))]
    best, problem = (bits @ cost).min(), load(model)
    near = {tuple(own) for own in bits[bits @ cost <= best + width]}
    everything = partitions(problem, best + width, 1000, Clock(), improving=False)
    assert everything.finished and {tuple(point) for point, _ in everything.solutions} == near
    assert partitions(problem, math.inf, 5, Clock(), improving=True).solutions[0][1] == best
    assert partitions(problem, best + width, 1, Clock(), improving=False).finished is False
    result = diversitree.solve(model, 0, 100, abs_gap=width, preset="default")
    assert set(vectors(result)) == near


def test_a_large_partitioning_model_is_proved_and_exhausted_without_a_tree(tmp_path, monkeypatch):
    model = Model()
    x = [model.addVar(name, "B", obj=cost) for name, cost in (("a", 5), ("b", 5), ("ab", 10.2), ("c", 1), ("bc", 9))]
    for row in "abc":
        model.addCons(quicksum(own for own in x if row in own.name) == 1)
    monkeypatch.setattr("diversitree.subsolvers.tree.enumeration.Tree", None)
    monkeypatch.setattr("diversitree.subsolvers.proof.Background", None)
    result = diversitree.solve(model, preset=preset(tmp_path, large_size=0), workers=1)
    assert (result.optimum_basis, result.status, [s.objective for s in result.solutions]) == (
        "proved",
        "exhausted",
        [11, 11.2],
    )
