"""Against brute force: the group is found by trying every permutation, or is known from how the model was made."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from diversitree.diversity import symmetry_group
from diversitree.diversity.symmetry import Undecided, count_plans, find_symmetry
from diversitree.model.problem import Problem
from diversitree.model.space import choose_space
from diversitree.options import Options
from diversitree.reading import load
from tests.support import KNAPSACK, MODELS, ROOT

BINPACK = ROOT / "tests" / "planning" / "binpack_one_plan.lp"


def model(matrix, lhs, rhs, cost=0.0, upper=1.0, **options):
    rows, size = np.shape(matrix)
    names, full = tuple(f"x{j}" for j in range(size)), lambda value, n: np.broadcast_to(value, n).astype(float)
    bounds, sides = (np.zeros(size), full(upper, size), np.ones(size, bool)), (full(lhs, rows), full(rhs, rows))
    problem = Problem("m", names, False, full(cost, size), 0.0, *bounds, csr_array(np.array(matrix, float)), *sides)
    return problem, choose_space(problem, Options(**{"vars": ["*"]} | options))


def bin_packing(sizes, bins, capacity):
    """Variable `item * bins + bin`."""
    matrix = np.vstack([np.kron(np.eye(len(sizes)), np.ones(bins)), np.kron(sizes, np.eye(bins))])
    return model(matrix, [1] * len(sizes) + [-np.inf] * bins, [1] * len(sizes) + [capacity] * bins)


def packings(problem, items, bins):
    points = (np.eye(bins)[list(choice)].ravel() for choice in itertools.product(range(bins), repeat=items))
    return np.array([point for point in points if problem.satisfies(point)])


def random_symmetric(seed):
    """Rows closed under one or two random permutations, each scaled by a factor of its own."""
    rng, size = np.random.default_rng(seed), 6
    moves = [rng.permutation(size) for _ in range(rng.integers(1, 3))]
    if seed % 2:
        moves = [np.array([1, 0, 3, 2, 4, 5]), np.array([2, 3, 4, 5, 0, 1])][: rng.integers(1, 3)]
    rows = [(*rng.choice([-1, 0, 0, 1, 2], size), rng.integers(3), rng.random() < 0.2) for _ in range(2)]
    for row in rows:
        rows += {image for move in moves if (image := (*np.array(row)[move], *row[size:])) not in rows}
    rows, factor = np.array(rows, float), rng.choice([-2, -1, 1, 4], (len(rows), 1))
    sides = np.sort(factor * np.c_[np.where(rows[:, -1], rows[:, -2], -np.inf), rows[:, -2]])
    options = [{}, {}, {"weights": {"x0": 2}}, {"vars": ["x0", "x1", "x2", "x3"]}][rng.integers(4)]
    cost = np.eye(size)[5] * (rng.random() < 0.2)
    return model(factor * rows[:, :size], *sides.T, cost, rng.choice([1, 1, 2]), **options)


def group_by_trial(problem, space):
    whole = np.c_[problem.matrix.toarray(), problem.lhs, problem.rhs]
    whole = whole[whole[:, :-2].any(axis=1)]
    whole /= np.abs(whole[:, :-2]).max(axis=1, keepdims=True)
    whole = np.vstack([whole, np.c_[-whole[:, :-2], -whole[:, -1], -whole[:, -2]]]) + 0.0
    traits = np.c_[problem.cost, np.bincount(space.columns, space.weight, 6)]
    rows = sorted(whole.tolist())
    tried = (list(p) for p in itertools.permutations(range(6)))
    return np.array([p for p in tried if (traits[p] == traits).all() and sorted(whole[:, [*p, 6, 7]].tolist()) == rows])


def check(problem, space, group, points, exact=True):
    """Keys, counts, rows and alignment. Gives the share of the alignments that are the nearest."""
    symmetry, columns, rng = find_symmetry(problem, space), space.columns, np.random.default_rng(0)
    orbits = [min(map(bytes, point[group[:, columns]].astype(np.uint8))) for point in points]
    for some in rng.integers(len(points), size=(3, 12)):
        assert count_plans(problem, space, points[some][:, columns]) == len({orbits[i] for i in some})
    if (group[:, columns] == columns).all():
        assert symmetry is None
        return 1
    keys = [symmetry.key(point[columns]) for point in points]
    assert len(set(keys)) == len(set(orbits)) == len(set(zip(keys, orbits, strict=True)))
    rows = symmetry.breaking_rows()
    kept = (rows @ points.T >= 0).all(axis=0)
    assert set(itertools.compress(orbits, kept)) == set(orbits) and set(rows.indices) <= set(columns)
    assert kept.sum() < len(points)
    nearest = []
    for size in [1, 3] * 8:
        point, onto = rng.choice(points), rng.choice(points, size)[:, columns].mean(axis=0)
        aligned = symmetry.align(point, onto)
        distance, own = np.abs(np.array([aligned, point])[:, columns] - onto) @ space.share
        assert (point[group] == aligned).all(axis=1).any() and distance <= own + 1e-12
        nearest.append(distance <= (np.abs(point[group[:, columns]] - onto) @ space.share).min() + 1e-12)
    assert all(nearest) or not exact
    return np.mean(nearest)


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "bliss-and-local-search"])
def test_random_symmetric_models(listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(symmetry_group, "MAX_ORDER", 1)
    shares, orders = [], set()
    for seed in range(18):
        problem, space = random_symmetric(seed)
        points = np.array(list(itertools.product(range(int(problem.upper[0]) + 1), repeat=6)), float)
        group = group_by_trial(problem, space)
        shares.append(check(problem, space, group, points, exact=listed))
        orders.add(len(group))
    assert np.mean(shares) > 0.95 and len(orders) > 6


@pytest.mark.parametrize("sizes", [(2, 3, 4, 5, 6), (3, 3, 3, 5, 5)], ids=["distinct", "identical-items"])
def test_bins(sizes, monkeypatch):
    monkeypatch.setattr(symmetry_group, "MAX_ORDER", 1)
    problem, space = bin_packing(sizes, 4, 9)
    items = [p for p in itertools.permutations(range(5)) if tuple(sizes[i] for i in p) == sizes]
    group = np.array(
        [np.add.outer(4 * np.array(p), q).ravel() for p in items for q in itertools.permutations(range(4))]
    )
    assert check(problem, space, group, packings(problem, 5, 4), exact=len(items) == 1) > 0.9


def test_rows_leave_one_copy_of_each_packing():
    problem, space = bin_packing((1, 2, 3, 4, 5), 5, 15)
    kept = find_symmetry(problem, space).breaking_rows() @ packings(problem, 5, 5).T >= 0
    assert kept.all(axis=0).sum() == 52  # the partitions of five things


def test_many_shuffled_bins_align_exactly():
    rng = np.random.default_rng(0)
    problem, space = bin_packing(np.arange(1, 41), 20, 999)
    mixed = rng.permutation(800)
    problem = replace(problem, matrix=problem.matrix[:, mixed])
    symmetry, packing = find_symmetry(problem, space), np.eye(20)[rng.integers(20, size=40)]
    point, renamed = packing.ravel()[mixed], packing[:, rng.permutation(20)].ravel()[mixed]
    assert (symmetry.align(renamed, point) == point).all() and symmetry.key(renamed) == symmetry.key(point)


def test_what_colour_refinement_cannot_tell_apart():
    """A hexagon and two triangles look alike from every node."""
    edges = [(i, (i + 1) % 6) for i in range(6)] + [(k + i, k + (i + 1) % 3) for k in (6, 9) for i in range(3)]
    problem, space = model([np.eye(12)[list(edge)].sum(axis=0) for edge in edges], -np.inf, 2)
    values = np.array([[1.0] * 6 + [0] * 6, [0] * 6 + [1] * 6])
    assert count_plans(problem, space, values) == len(set(map(find_symmetry(problem, space).key, values))) == 2
    assert count_plans(problem, space, np.eye(12)) == 2


def test_continuous_variables_move_with_their_blocks():
    problem, _ = model(
        [[-5, 0, 1, 0], [0, -5, 0, 1], [0, 0, 1, 1]], [-np.inf, -np.inf, 3], [0, 0, np.inf], 1, [1, 1, 9, 9]
    )
    problem = replace(problem, integer=np.array([True, True, False, False]))
    aligned = find_symmetry(problem, choose_space(problem, Options())).align(np.array([1, 0, 3.5, 0]), np.array([0, 1]))
    assert aligned.tolist() == [0, 1, 0, 3.5]
    symmetry = find_symmetry(problem, choose_space(problem, Options(vars=["x2", "x3"])))
    assert symmetry.key(np.array([3.5, 1])) == symmetry.key(np.array([1, 3.5])) != symmetry.key(np.array([1, 3.6]))
    assert symmetry.breaking_rows().toarray().tolist() == [[0, 0, 1, -1]]


def test_one_plan_is_counted_without_igraph():
    code = (
        "import sys, diversitree; from diversitree.diversity.symmetry import count_plans;"
        "from diversitree.model.space import *; from diversitree.reading import load;"
        "problem = load(sys.argv[1], None); values = diversitree.solve(sys.argv[1]).to_frame()[list(problem.names)];"
        "print(len(values), count_plans(problem, choose_space(problem, Options()), values.to_numpy()),"
        "'igraph' in sys.modules)"
    )
    process = subprocess.run([sys.executable, "-c", code, BINPACK], capture_output=True, text=True, cwd=ROOT)
    assert process.stdout.split() == ["10", "1", "False"], process.stderr


def test_no_symmetry_and_no_answer_are_told_apart():
    knapsack, quadratic = load(KNAPSACK, None), load(MODELS / "quadratic.lp", None)
    assert find_symmetry(knapsack, choose_space(knapsack, Options())) is None
    with pytest.raises(Undecided, match="linear"):
        find_symmetry(quadratic, choose_space(quadratic, Options()))
    problem, space = bin_packing((1, 2, 3), 3, 9)
    with pytest.raises(Undecided, match="work limit"):
        find_symmetry(problem, space, work=1000)
    assert count_plans(problem, space, packings(problem, 3, 3), work=10) is None
