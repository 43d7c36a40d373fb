"""DOcplex's models, against CPLEX."""

import itertools

import numpy as np
import pytest
from docplex.mp.model import Model

import diversitree

pytest.importorskip("cplex")


def random_model(seed):
    """Three binaries, which count, and five of the constructs."""
    rng = np.random.default_rng(seed)
    model = Model()
    b = model.binary_var_list(3, name="b")
    n = model.integer_var_list(2, -2, 3)
    x = [model.continuous_var(-3, 0), model.semicontinuous_var(1.5, 4), model.semiinteger_var(2, 5)]

    def linear(variables):
        return model.dot(variables, rng.choice([-3, -2, -1, 1, 2, 3], len(variables))) + int(rng.integers(-2, 3))

    def whole():
        return linear([b[rng.integers(3)], *n])

    def mixed():
        return linear([b[rng.integers(3)], n[0], *x]) / 2

    constructs = [
        lambda: model.add_indicator(b[0], mixed() <= 1, int(rng.integers(2))),
        lambda: model.add_equivalence(b[1], whole() >= 1, int(rng.integers(2))),
        lambda: model.add(model.if_then(whole() == 1, mixed() >= 0)),
        lambda: model.add(whole() != 0),
        lambda: model.add((whole() <= 0) | (whole() >= 2)),
        lambda: model.add(model.abs(mixed()) >= 1),
        lambda: model.add(model.max(mixed(), whole(), 1) <= model.min(mixed(), 2) + 4),
        lambda: model.add(model.logical_or(model.logical_and(b[0], b[1]), model.logical_not(b[2])) == 1),
        lambda: model.add(model.piecewise(0.5, [(-1, 0), (1, 2), (1, 3), (2, -1)], -1)(mixed()) - x[0] >= 1),
        lambda: model.add(model.piecewise_as_slopes([(1, 0), (-2, 2)], 1, (0, 1))(x[1]) <= n[1]),
        lambda: model.add_sos1([n[1], x[1], x[2]], name="one site"),
        lambda: model.add_sos([n[0], x[0], x[1], b[2]], 2, weights=rng.permutation(4) / 10),
        lambda: model.add_range(-1, mixed(), rng.choice([2, 1e9])),
        lambda: model.add_lazy_constraint(mixed() <= whole()),
        lambda: model.add((n[0] + x[0]) ** 2 <= 3 + b[1] - x[0] ** 2),
    ]
    for at in rng.choice(len(constructs), 5, replace=False):
        constructs[at]()
    sign = int(rng.choice([-1, 1]))
    cost = linear([*b, *n, *x]) + b[0] * np.array(2.5) + model.abs(n[0] - 1)
    if seed % 3 == 0:
        cost = cost + (n[0] - n[1]) ** 2
    model.set_objective("min" if sign > 0 else "max", sign * cost)
    return model, b


def cplex_values(model, b):
    """The best for each choice of the binaries."""
    model.parameters.threads = 1
    model.parameters.mip.tolerances.mipgap = 0
    values = []
    for point in itertools.product((0, 1), repeat=3):
        fixed = model.add_constraints([own == value for own, value in zip(b, point, strict=True)])
        if model.solve(clean_before_solve=True):
            values.append(model.objective_value)
        model.remove_constraints(fixed)
    return sorted(values, reverse=model.is_maximized())


@pytest.mark.parametrize("seed", range(1, 6))
def test_random_models(seed):
    model, _ = random_model(seed)
    before = model.export_as_lp_string()
    result = diversitree.solve(model, best=8)
    assert model.export_as_lp_string() == before and len(result.variables) == 8
    assert [plan.objective for plan in result.solutions] == pytest.approx(cplex_values(*random_model(seed)), abs=1e-4)
    result.load_into(model, -1)
    assert model.objective_expr.solution_value == pytest.approx(result.solutions[-1].objective, abs=1e-5)
    assert all(own.is_satisfied(model.solution, 1e-5) for own in model.iter_linear_constraints())


def test_functions_have_their_values_after_loading(tmp_path):
    model = Model()
    b = model.binary_var("b")
    x = model.integer_var(1, 3, "x")
    fee = model.piecewise(0, [(0, 1), (3, 7)], 0)(x)
    model.add_kpi(model.max(b, x + 6), "peak")
    model.minimize(model.kpi_by_name("peak").as_expression() + fee + b + (x >= 2))
    diversitree.solve(model, count=1).save(tmp_path / "plans.json")
    diversitree.Result.load(tmp_path / "plans.json").load_into(model)
    assert (model.kpi_value_by_name("peak"), fee.solution_value, model.objective_expr.solution_value) == (7, 3, 10)
    assert model.solution.is_valid_solution()


def test_a_wide_range_keeps_its_near_side():
    model = Model()
    b = model.binary_var_list(3)
    model.add_range(2, model.sum(b), 1e11)
    model.minimize(model.sum(b))
    assert diversitree.solve(model, count=1).optimum == 2
