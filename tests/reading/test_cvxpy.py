"""CVXPY's cones in any units, its affine atoms and its finite sets, against the values that CVXPY itself computes."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import diversitree
from diversitree.reading.counting import by_name

CENTRE = np.array([0.2, 0.7, 0.9])
CONES = {
    "norm": lambda miss, unit: cp.norm(miss) / unit,
    "larger norm": lambda miss, unit: cp.maximum(cp.norm(miss), cp.norm(2 * miss[:2])) / unit,
    "cubic norm": lambda miss, unit: cp.pnorm(miss, 3) / unit,
    "squares": lambda miss, unit: cp.maximum(cp.sum_squares(miss), 0) / unit**2,
    "largest square": lambda miss, unit: cp.max(cp.square(miss)) / unit**2,
    "quotient": lambda miss, unit: cp.quad_over_lin(miss, miss[0] + 2 * unit) / unit,
    "root": lambda miss, unit: 5 - cp.sum(cp.sqrt(miss + unit)) / unit**0.5,
}


def every_value(expression, x):
    for point in itertools.product((0, 1), repeat=x.size):
        x.value = np.array(point)
        yield float(expression.value)


@pytest.mark.parametrize(("kind", "unit"), [*((kind, 1e-4) for kind in CONES), ("norm", 1e4), ("squares", 1e4)])
def test_a_cone_holds_in_any_units(kind, unit):
    x = cp.Variable(3, "x", boolean=True)
    size = CONES[kind](unit * (x - CENTRE), unit)
    values = sorted(every_value(size, x))
    result = diversitree.solve(cp.Problem(cp.Minimize(size)), best=3)
    assert [plan.objective for plan in result.solutions] == pytest.approx(values[:3], rel=1e-5)
    assert [plan[size] for plan in result.solutions] == pytest.approx(values[:3])
    limit = values[4] * (1 - 1e-4)
    within = diversitree.solve(cp.Problem(cp.Minimize(cp.sum(x)), [size <= limit]), best=8)
    assert len(within.solutions) == sum(value <= limit for value in values)


def test_a_norm_of_zero_leaves_no_room():
    x = cp.Variable(3, "x", boolean=True)
    y = cp.Variable(3, "y")
    problem = cp.Problem(cp.Maximize(1 + cp.sum(y) - cp.sum(x) / 2), [cp.norm(y - x) <= x[0]])
    result = diversitree.solve(problem, best=8)
    expected = [1 + sum(point) / 2 + 3**0.5 * point[0] for point in itertools.product((0, 1), repeat=3)]
    assert [plan.objective for plan in result.solutions] == pytest.approx(sorted(expected, reverse=True), abs=1e-5)


@pytest.mark.parametrize(
    "atom",
    [
        lambda x: cp.cumsum(x, axis=1)[1, 2],
        lambda x: cp.cumsum(cp.cumsum(2 * x + 1, axis=0), axis=1),
        lambda x: cp.cumsum(x, axis=None)[3] - cp.cumsum(x[0])[1] + 4,
        lambda x: cp.diff(cp.cumsum(x[0] + 3)),
        lambda x: cp.convolve([1, 2], x[1])[2] + cp.trace(x[:, 1:]) + cp.mean(x),
        lambda x: cp.kron(np.array([[1, 2]]), x) + cp.norm(cp.Parameter(2, value=[3, 4])),
        lambda x: cp.power(x[0, 1], 1) + cp.conj(x[1, 1]),
    ],
)
def test_an_affine_measure_has_cvxpys_value(atom):
    x = cp.Variable((2, 3), "x", nonneg=True)
    x.value = np.random.default_rng(0).random((2, 3))
    weights = by_name(cp.Problem(cp.Minimize(cp.sum(x))), {"measures": {"m": atom(x)}})["measures"]["m"]
    values = {"": 1} | {f"x[{i},{j}]": x.value[i, j] for i, j in np.ndindex(2, 3)}
    assert sum(weight * values[name] for name, weight in weights.items()) == pytest.approx(np.sum(atom(x).value))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("ineq_form", [False, True])
def test_variables_in_a_finite_set_count(ineq_form):
    x = cp.Variable(2, "x")
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.FiniteSet(x, [1, 3, 7], ineq_form), cp.sum(x) <= 9])
    result = diversitree.solve(problem, best=9)
    expected = [pair for pair in itertools.product((1, 3, 7), repeat=2) if sum(pair) <= 9]
    assert sorted(map(tuple, result.to_array().tolist())) == expected
    halves = cp.Problem(cp.Maximize(cp.sum(x)), [cp.FiniteSet(2 * x, [1, 3], ineq_form)])
    found = diversitree.solve(halves, gap=0.9, vars=x).to_array().round(6)
    assert sorted(map(tuple, found.tolist())) == list(itertools.product((0.5, 1.5), repeat=2))
