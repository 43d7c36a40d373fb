"""Integers with wide ranges or large values: the n best are right, or are not called proved."""

from itertools import combinations, product

import numpy as np
import pytest
from ortools.sat.python.cp_model import CpModel, LinearExpr

import diversitree
from diversitree.backends.scip.build import build
from diversitree.backends.scip.parameters import ScipOptions, for_neighbourhoods
from diversitree.reading import load
from diversitree.reading.arrays import from_arrays
from tests.reading.test_cpsat import RandomModel

GRID = np.array(list(product(range(4), repeat=4)))


class HeldByIndicators(RandomModel):
    """No row on its own narrows an integer: that takes the two sides of a Boolean together."""

    def integer(self, name):
        domain = self.domain(-2, 4)
        variable = self.model.new_int_var(-self.reach, self.reach, name)
        for literal in (self.booleans[0], ~self.booleans[0]):
            self.model.add_linear_expression_in_domain(variable, domain).only_enforce_if(literal)
        return variable


def objectives(result):
    return [solution.objective for solution in result.solutions]


@pytest.mark.parametrize(("seed", "reach"), [(78, 2**31 - 1), (86, 2**31 - 1), (74, 2**55), (105, 2**55)])
def test_wide_integers_that_only_indicators_hold_lose_no_solution(seed, reach):
    drawn = HeldByIndicators(seed, reach)
    theirs = drawn.solutions()
    weights = np.roll(drawn.rng.choices(range(-5, 6), k=6), 3).tolist()
    drawn.model.maximize(LinearExpr.weighted_sum(drawn.variables, weights))
    result = diversitree.solve(drawn.model, best=20, vars=drawn.variables)
    assert result.best_proved
    assert objectives(result) == sorted((np.dot(weights, values) for values in theirs), reverse=True)[:20]


@pytest.mark.parametrize("held_by_a_row", [False, True])
def test_presolving_is_off_for_those_alone_whatever_the_emphasis(held_by_a_row):
    model = CpModel()
    x = model.new_int_var(0, 10**9, "x")
    y = model.new_int_var(0, 10**9, "y")
    model.add(x <= y).only_enforce_if(model.new_bool_var("b"))
    if held_by_a_row:
        model.add(2 * x + 3 * y <= 1000)
    scip, _ = build(load(model))
    for_neighbourhoods(scip, ScipOptions())
    assert (scip.getParam("presolving/maxrounds") != 0) == held_by_a_row


@pytest.mark.parametrize(("top", "proved"), [(10**8, True), (2**31 - 1, False)])
def test_three_falling_integers_skip_no_sum(top, proved):
    falling = ([[1, -1, 0], [0, 1, -1]], 1, np.inf)
    result = diversitree.milp([-1, -1, -1], integrality=1, bounds=(0, top), constraints=falling, best=7)
    assert objectives(result) == sorted(-sum(three) for three in combinations(range(top - 9, top + 1), 3))[:7]
    assert result.best_proved == proved


@pytest.mark.parametrize(("costs", "proved"), [(10**6 + np.arange(4), True), (2 * 10**9 + np.arange(4), False)])
def test_costs_that_differ_in_their_tenth_digit_allow_no_proof(costs, proved):
    result = diversitree.milp(costs, integrality=1, bounds=(0, 3), constraints=([1, 1, 1, 1], 5, np.inf), best=7)
    assert result.best_proved == proved
    assert not proved or objectives(result) == sorted(GRID[GRID.sum(axis=1) >= 5] @ costs)[:7]


def test_large_round_costs_keep_their_proof():
    costs = 10**12 * np.array([3, 5, 7, 11])
    result = diversitree.milp(costs, integrality=1, bounds=(0, 3), constraints=([1, 1, 1, 1], 5, np.inf), best=7)
    assert result.best_proved and objectives(result) == sorted(GRID[GRID.sum(axis=1) >= 5] @ costs)[:7]


@pytest.mark.parametrize("seed", [19, 77])
def test_large_values_that_cancel_in_the_objective_lose_no_solution(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-3, 4, (2, 4))
    costs = rng.integers(-9, 10, 4)
    costs[3] = -costs[:3].sum()
    points = GRID + 3 * 10**7
    sides = rows @ points[rng.integers(len(points))] + 1
    bounds = (points.min(), points.max())
    result = diversitree.milp(costs, integrality=1, bounds=bounds, constraints=(rows, -np.inf, sides), best=7)
    assert objectives(result) == sorted(points[(points @ rows.T <= sides).all(axis=1)] @ costs)[:7]


def test_a_huge_side_excuses_no_whole_unit():
    problem = from_arrays([1, 1], 1, (0, np.inf), ([1, 1], 0, 10**14))
    assert problem.satisfies(np.array([1e14 - 1, 1]))
    assert not problem.satisfies(np.array([1e14 - 1, 2]))
