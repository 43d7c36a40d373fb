import itertools
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.backends.scip.conflicts import MAX_ROWS, conflicting_rows, describe_conflict
from diversitree.model.problem import Problem
from diversitree.reading import load
from tests.support import ROOT


def binary_model(matrix, lhs, rhs):
    rows, size = matrix.shape
    bounds = np.zeros(size), np.ones(size), np.ones(size, bool)
    parts = csr_array(matrix.astype(float)), np.array(lhs, float), np.array(rhs, float), tuple(map(str, range(rows)))
    return Problem("m", tuple(f"x{j}" for j in range(size)), False, np.zeros(size), 0.0, *bounds, *parts)


def test_conflicts_are_real_and_irreducible(capfd):
    points, sizes = np.array(list(itertools.product((0, 1), repeat=6))), set()
    for seed in range(25):
        rng = np.random.default_rng(seed)
        matrix, rhs = rng.choice([-2, -1, 0, 0, 1, 2], (7, 6)), rng.integers(-1, 3, 7)
        lhs = np.where(rng.random(7) < 0.3, rhs, -np.inf)
        meets = (lhs <= points @ matrix.T) & (points @ matrix.T <= rhs)
        rows = [int(name) for name in conflicting_rows(binary_model(matrix, lhs, rhs), 60)]
        assert bool(rows) != meets.all(axis=1).any()
        if rows:
            assert not meets[:, rows].all(axis=1).any()
            assert all(meets[:, np.delete(rows, i)].all(axis=1).any() for i in range(len(rows)))
        sizes.add(len(rows))
    assert sizes >= {0, 1, 2, 3} and capfd.readouterr() == ("", "")


def test_two_rules_among_hundreds():
    problem = load(ROOT / "tests" / "planning" / "depots.lp", None)
    depots = np.array([[name.startswith("open") for name in problem.names]] * 2, float)
    problem = replace(
        problem,
        matrix=csr_array(vstack([problem.matrix, depots])),
        lhs=np.append(problem.lhs, [-np.inf, 5]),
        rhs=np.append(problem.rhs, [4, np.inf]),
        row_names=("",) * len(problem.lhs) + ("budget", ""),
    )
    assert describe_conflict(conflicting_rows(problem, 60)).endswith(f"2 conflict: budget, row {len(problem.lhs)}")
    assert describe_conflict(conflicting_rows(problem, 0)) == ""


def test_a_large_conflict_is_not_named():
    size = MAX_ROWS + 1
    matrix = np.vstack([np.eye(size), np.ones(size)])
    assert conflicting_rows(binary_model(matrix, [1] * size + [0], [1] * size + [size - 1]), 60) == ()


def test_rows_are_not_blamed_for_bounds():
    problem = binary_model(np.ones((1, 2)), [0], [2])
    assert conflicting_rows(replace(problem, lower=np.array([0.2, 0]), upper=np.array([0.8, 1])), 60) == ()
