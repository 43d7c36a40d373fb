"""Random models, written by other tools and read back."""

from dataclasses import dataclass

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

from diversitree.reading import load

INF = np.inf
BOUNDS = [(0, INF), (0, 1), (0, 7), (-INF, INF), (-INF, -2), (-INF, 3), (-4, -1), (-3, 5), (2, INF), (1, 1)]
SIDES = [(-INF, 4), (-2, INF), (3, 3), (-1, 6), (0, INF), (-INF, -2.5)]


@dataclass
class Source:
    maximize: bool
    constant: float
    cost: np.ndarray
    bounds: list
    integer: np.ndarray
    matrix: np.ndarray
    sides: list


def random_source(seed, columns=9, rows=6):
    rng = np.random.default_rng(seed)
    numbers = rng.integers(1, 9999, (rows + 1, columns)) * rng.choice([-1, 1, 1e-3, -1e-6, 1e4], (rows + 1, columns))
    matrix = numbers[1:] * ((rng.random((rows, columns)) < 0.4) | np.eye(rows, columns, dtype=bool))
    bounds = [BOUNDS[k] for k in rng.integers(len(BOUNDS), size=columns)]
    sides = [SIDES[k] for k in rng.integers(len(SIDES), size=rows)]
    return Source(
        seed % 2 == 1, float(rng.integers(-9, 9)), numbers[0], bounds, rng.random(columns) < 0.6, matrix, sides
    )


def finite(value):
    return None if np.isinf(value) else value


def highs_model(source):
    highs = highspy.Highs()
    highs.silent()
    for j, (lower, upper) in enumerate(source.bounds):
        highs.addVariable(lower, upper, source.cost[j], highspy.HighsVarType(int(source.integer[j])), f"x{j}")
    for row, (lhs, rhs) in zip(source.matrix, source.sides, strict=True):
        highs.addRow(lhs, rhs, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])
    highs.changeObjectiveOffset(source.constant)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if source.maximize else highspy.ObjSense.kMinimize)
    return highs


def pulp_model(source):
    model = pulp.LpProblem("random", pulp.LpMaximize if source.maximize else pulp.LpMinimize)
    x = [
        model.add_variable(f"x{j}", *map(finite, bounds), "Integer" if source.integer[j] else "Continuous")
        for j, bounds in enumerate(source.bounds)
    ]
    model += pulp.lpDot(source.cost.tolist(), x) + source.constant
    for row, (lhs, rhs) in zip(source.matrix, source.sides, strict=True):
        body = pulp.lpDot(row.tolist(), x)
        if lhs == rhs:
            model += body == rhs
            continue
        if lhs > -INF:
            model += body >= lhs
        if rhs < INF:
            model += body <= rhs
    return model


def pyomo_model(source):
    model = pyo.ConcreteModel()
    for j, bounds in enumerate(source.bounds):
        domain = pyo.Integers if source.integer[j] else pyo.Reals
        model.add_component(f"x{j}", pyo.Var(domain=domain, bounds=tuple(map(finite, bounds))))
    x = list(model.component_objects(pyo.Var))

    def dot(values):
        return sum(value * variable for value, variable in zip(values.tolist(), x, strict=True) if value)

    model.cost = pyo.Objective(expr=dot(source.cost) + source.constant, sense=-1 if source.maximize else 1)
    model.rows = pyo.ConstraintList()
    for row, (lhs, rhs) in zip(source.matrix, source.sides, strict=True):
        model.rows.add((finite(lhs), dot(row), finite(rhs)))
    return model


def one_sided(matrix, sides):
    """Every limit as `row <= side`, in order: writers differ in how they split and sort ranges."""
    limits = [(*row, rhs) for row, (_, rhs) in zip(matrix, sides, strict=True) if rhs < INF and row.any()]
    limits += [(*-row, -lhs) for row, (lhs, _) in zip(matrix, sides, strict=True) if lhs > -INF and row.any()]
    return np.array(sorted(limits))


def assert_is(problem, source):
    order = [problem.names.index(f"x{j}") for j in range(len(source.cost))]
    stand_ins = np.setdiff1d(range(len(problem.names)), order)
    assert problem.linear and problem.maximize == source.maximize
    assert problem.constant + problem.cost[stand_ins].sum() == source.constant
    assert problem.cost[order] == pytest.approx(source.cost, rel=1e-11)
    assert list(zip(problem.lower[order], problem.upper[order], strict=True)) == source.bounds
    assert (problem.integer[order] == source.integer).all()
    limits = one_sided(problem.matrix.toarray()[:, order], list(zip(problem.lhs, problem.rhs, strict=True)))
    assert limits == pytest.approx(one_sided(source.matrix, source.sides), rel=1e-11)


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("tool", ["highs", "pulp", "pyomo"])
def test_a_written_model_is_read_back(tmp_path, tool, extension):
    path = str(tmp_path / f"model.{extension}")
    for seed in range(25):
        source = random_source(seed)
        if tool == "highs":
            highs_model(source).writeModel(path)
        elif tool == "pulp":
            source.constant = 0  # PuLP writes none.
            getattr(pulp_model(source), f"write{extension.upper()}")(path)
        else:
            pyomo_model(source).write(path, io_options={"symbolic_solver_labels": True})
        assert_is(load(path), source)
