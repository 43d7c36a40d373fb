"""The ways to a first and a better incumbent, and their share of the work."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from diversitree.backends.highs.sifting import is_wide, sifted
from diversitree.engine.loop import Engine, Workers
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.goals.incumbent import Incumbent
from diversitree.goals.optimum import Proof
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading.arrays import from_arrays
from diversitree.settings import Settings
from diversitree.steps import prepare
from diversitree.support.clock import Clock


def covering(seed, rows, columns):
    rng = np.random.default_rng(seed)
    return rng.integers(50, 100, columns), (rng.random((rows, columns)) < 0.15).astype(float)


def state_of(cost, matrix, **changes):
    problem = from_arrays(cost, 1, Bounds(0, 1), LinearConstraint(matrix, 1))
    options = Options(time_limit=100)
    settings = Settings().changed({**changes, "proof.head_ticks": 0})
    return State(prepare(problem, options), options, Choice(), (settings,), Clock(100), 1, Statistics())


@pytest.mark.parametrize("seed", range(6))
def test_sifting_gives_the_optimum_and_reduced_costs_of_the_whole_lp(seed):
    cost, matrix = covering(seed, 12, 900)
    lower = np.where(np.arange(900) < seed, -1.0, 0.0)
    sides = np.arange(12) % 3 + 1.0
    problem = from_arrays(cost, 0, Bounds(lower, 1), LinearConstraint(matrix, sides, sides + seed % 2))
    rows = np.vstack((matrix, -matrix))
    whole = linprog(cost, rows, np.r_[sides + seed % 2, -sides], bounds=[(low, 1) for low in lower])
    root = sifted(problem, Clock())
    assert is_wide(problem) and root.value == pytest.approx(whole.fun) and problem.satisfies(root.point)
    assert (root.reduced[root.point < 1 - 1e-9] > -1e-6).all()
    assert (root.reduced[root.point > lower + 1e-9] < 1e-6).all()


def test_sifting_claims_nothing_of_an_lp_with_no_solution():
    cost, matrix = covering(0, 5, 400)
    assert sifted(from_arrays(cost, 0, Bounds(0, 1), LinearConstraint(matrix, 401)), Clock()) is None


def test_sifting_leaves_an_lp_whose_solution_is_dense_to_the_dual_simplex_method():
    rng = np.random.default_rng(0)
    cost, weights = rng.integers(1, 101, 2000), rng.integers(1, 101, (3, 2000))
    problem = from_arrays(cost, 0, Bounds(0, 1), LinearConstraint(weights, weights.sum(axis=1) // 4))
    assert is_wide(problem) and sifted(problem, Clock()) is None


@pytest.mark.parametrize("rounding", ["dive", "rens"])
def test_rounding_the_lp_gives_a_first_solution_with_no_solver_of_the_whole(rounding):
    cost, matrix = covering(1, 40, 200)
    state = state_of(cost, matrix, **{name: int(name == rounding) for name in ("dive", "rens")})
    Engine(state, Workers()).run([Incumbent(state, Proof(state))], lambda: state.incumbent is not None)
    best = milp(cost, integrality=1, bounds=Bounds(0, 1), constraints=LinearConstraint(matrix, 1)).fun
    assert (matrix @ state.incumbent[0] >= 1).all() and best <= cost @ state.incumbent[0] < 1.5 * best
    assert state.statistics.subsolvers[rounding]["incumbents"] and state.dual_bound <= best


def test_steps_give_way_to_a_solver_whose_bound_is_closing_the_gap():
    cost, matrix = covering(1, 40, 200)
    state = state_of(cost, matrix)
    state.take([(np.ones(200), state.model.problem.objective(np.ones(200)))])
    state.dual_bound = 0.0
    steps = Incumbent(state, Proof(state))
    before = steps.claim()
    state.dual_bound = state.best_cost / 2
    steps.refresh()
    assert 0 < steps.claim() < before / 2
