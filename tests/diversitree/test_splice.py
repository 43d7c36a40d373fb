"""Splicing parts of solutions, against what can be worked out by hand or by trying every combination."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import diversitree
from diversitree.engine.task import Request
from diversitree.model.region import Region
from diversitree.model.window import Window
from diversitree.options import Options
from diversitree.reading import load
from diversitree.search.preparing import prepare
from diversitree.settings import Settings
from diversitree.subsolvers import basket
from diversitree.subsolvers.moves import Splitter
from tests.diversitree.random_models import models

EXTRA = (3, -2, 4, 1, 6)


def choices(extra=EXTRA, most=None):
    """Pairs of which one is taken. The second costs `extra` more, and at most `most` seconds fit."""
    model = Model()
    pairs = [[model.addVar(vtype="B", obj=cost) for cost in (10, 10 + more)] for more in extra]
    for first, second in pairs:
        model.addCons(first + second == 1)
    model.addCons(quicksum(second for _, second in pairs) <= (most or len(pairs)))
    return model


def region_for(model, optimum=50.0, abs_gap=0.0):
    prepared = prepare(load(model), Options())
    window = Window.around(optimum, 0, abs_gap, prepared.scale)
    return Region(prepared.problem, prepared.space, window, prepared.problem.lower, prepared.problem.upper)


def spliced(region, start, donors, gain, limit, price=1e-6, priced=False):
    request = Request(
        gain=gain,
        price=price,
        start=start,
        cost=region.problem.objective(start),
        limit=limit,
        tolerance=0,
        priced=priced,
        donors=tuple(donors),
    )
    return basket.spliced(Splitter(region.problem), request, Settings().local, np.random.default_rng(0)).solutions


def test_a_difference_falls_into_its_independent_parts():
    firsts, seconds = np.tile([1.0, 0], 5), np.tile([0.0, 1], 5)
    moves = Splitter(region_for(choices()).problem).moves(firsts, np.array([seconds] * 2), np.random.default_rng(0))
    assert sorted(moves.changes.toarray().tolist()) == sorted(np.kron(np.eye(5), [-1, 1]).tolist())


@pytest.mark.parametrize(("budget", "most"), [(0, None), (2, None), (6, None), (12, None), (12, 2)])
def test_it_takes_the_most_parts_that_the_gap_and_the_rows_allow(budget, most):
    firsts, seconds = np.tile([1.0, 0], 5), np.tile([0.0, 1], 5)
    donors = [np.where(np.arange(10) // 2 % 3 == third, seconds, firsts) for third in range(3)]
    ((point, cost),) = spliced(region_for(choices(most=most)), firsts, donors, seconds, 50 + budget)
    fitting = (
        size for size in range(most or 5, 0, -1) for some in itertools.combinations(EXTRA, size) if sum(some) <= budget
    )
    assert point @ seconds == next(fitting) and cost <= 50 + budget


def test_with_no_gain_to_be_had_it_gathers_the_savings():
    firsts, seconds = np.tile([1.0, 0], 5), np.tile([0.0, 1], 5)
    region = region_for(choices((3, -2, 4, -1, 6)))
    assert spliced(region, firsts, [seconds], np.zeros(10), np.inf, price=1, priced=True)[0][1] == 47


@settings(max_examples=80)
@given(models, st.integers(0, 2**32), st.booleans())
def test_what_it_gives_is_feasible_and_within_the_limit(small, seed, priced):
    region, rng = region_for(small.build()), np.random.default_rng(seed)
    problem = region.problem
    drawn = rng.integers(0, problem.upper + 1, (300, len(problem.cost))).astype(float)
    if not (points := [point for point in drawn if problem.satisfies(point)][:8]):
        return
    limit = problem.objective(points[0]) + rng.uniform(0, 5)
    for point, cost in spliced(region, points[0], points, rng.normal(size=len(problem.cost)), limit, 0.1, priced):
        assert problem.satisfies(point) and cost == pytest.approx(problem.objective(point)) and cost <= limit + 1e-9


@pytest.mark.parametrize(("abs_gap", "highest", "solutions"), [(14.9, 50, 1), (15, 65, 3), (29, 65, 3), (30, 80, 5)])
def test_the_limit_falls_to_a_multiple_of_the_costs_and_loses_no_solution(abs_gap, highest, solutions):
    model = choices((15, 15, 30, 45, 60))
    assert region_for(model, abs_gap=abs_gap).highest_cost == 5 * (int(50 + abs_gap) // 5)
    result = diversitree.solve(model, gap=0, abs_gap=abs_gap)
    assert (result.status, len(result.solutions), result.solutions[-1].objective) == ("exhausted", solutions, highest)
