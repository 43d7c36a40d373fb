"""The three solvers behind one interface, against brute force."""

import itertools
import math
from contextlib import closing

import numpy as np
import psutil
import pytest

import diversitree
from diversitree.backends.background import Background
from diversitree.backends.interface import Limits, Recipe
from diversitree.reading.arrays import from_arrays
from diversitree.support import Clock
from tests.support import assert_sound, demo_model, market_split, prepared, preset, wait_until


def small_integer_model(seed, factor=1.0):
    """The problem, and its optimum."""
    rng = np.random.default_rng(seed)
    rows, cost = factor * rng.integers(-4, 9, (3, 6)), rng.integers(-9, 5, 6).astype(float)
    sides = rows @ np.ones(6)
    points = np.array(list(itertools.product(range(4), repeat=6)))
    return from_arrays(cost, 1, (0, 3), (rows, -np.inf, sides)), (
        points[(points @ rows.T <= sides + 1e-9).all(axis=1)] @ cost
    ).min()


@pytest.mark.parametrize("solver", ["scip", "highs", "cpsat"])
def test_each_proves_the_optimum_of_one_model_after_another(solver):
    with closing(Background(Recipe(solver=solver), Clock())) as backend:
        for seed in range(12):
            problem, optimum = small_integer_model(seed)
            ending = backend.minimise(problem, Limits())
            assert (ending.status, ending.solutions[0][1], ending.bound) == ("optimal", optimum, pytest.approx(optimum))
            assert problem.satisfies(ending.solutions[0][0])


def test_cpsat_proves_nothing_of_a_model_that_it_rounds():
    fractional, _ = small_integer_model(0, factor=1 / 3)
    # On a grid of whole numbers the optimum would be 1.
    continuous = from_arrays([1.0, 3.0], [0, 1], (0, 5), ([[2, 1]], 1, np.inf))
    endless = from_arrays([-1.0], 1, (0, np.inf), ([[1]], 0, 3e9))
    with closing(Background(Recipe(solver="cpsat"), Clock())) as backend:
        for problem in (fractional, continuous, endless):
            ending = backend.minimise(problem, Limits())
            assert (ending.status, ending.bound) == ("unproved", -math.inf)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_solver_rests_between_turns_and_repeats_them(tmp_path, solver):
    problem = prepared(market_split(tmp_path / "hard.lp")).problem

    def turns():
        with closing(Background(Recipe(solver=solver), Clock())) as backend:
            backend.begin(problem, Limits())
            endings = [backend.turn(ticks=100) for _ in range(3)]
            wait_until(lambda: backend._child._process.status() == psutil.STATUS_STOPPED)
        return [(own.status, own.ticks, own.bound, [cost for _, cost in own.solutions]) for own in endings]

    first = turns()
    assert first == turns() and all(status == "paused" and ticks >= 100 for status, ticks, *_ in first) and first[0][3]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_solver_takes_a_solution_from_outside(solver):
    rng = np.random.default_rng(0)
    weights, hidden = rng.integers(0, 100, (5, 45)), rng.integers(0, 2, 45)
    rows = np.hstack((weights, np.eye(5), -np.eye(5)))
    cost, sides = np.r_[np.zeros(45), np.ones(10)], weights @ hidden
    problem = from_arrays(cost, cost == 0, (0, np.where(cost, np.inf, 1)), (rows, sides, sides))
    with closing(Background(Recipe(solver=solver), Clock())) as backend:
        backend.begin(problem, Limits())
        assert backend.turn(ticks=50).solutions[0][1] > 0
        ending = backend.turn(ticks=20_000, offer=(np.r_[hidden, np.zeros(10)], 0.0))
    assert (ending.status, ending.solutions[0][1]) == ("optimal", 0)


def test_cpsat_finds_incumbents_and_plans_beside_highspy(tmp_path):
    path = demo_model(tmp_path)
    own = preset(
        tmp_path,
        large_size=0,
        pool=10,
        cpsat=10,
        whole_cpsat=100,
        **{"proof.head_ticks": 0, "proof.steps_least": 0, "proof.steps_unlimited": 0},
    )
    result = diversitree.solve(path, 0.1, 4, preset=own, budget=600, workers=1)
    assert result.statistics["cpsat"]["incumbents"] and result.statistics["whole_cpsat"]["dbin_gained"] > 0
    assert (result.optimum, result.optimum_basis) == (diversitree.solve(path, 0).optimum, "proved")
    assert_sound(result, path, 0.1)
