"""The parts that need no solver."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array, random_array

from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import dbin, padded_dbin
from diversitree.diversity.subset import choose_subset
from diversitree.model.space import Space
from diversitree.options import Options
from diversitree.rule import OpenNodes
from diversitree.settings import Setting
from diversitree.subsolvers.tree.frontier import Frontier
from diversitree.subsolvers.tree.rules import make_rule
from tests.support import mean_hamming


def binaries(width):
    yes = np.ones(width, dtype=bool)
    return Space(np.arange(width), np.ones(width), np.zeros(width), np.ones(width), yes, yes)


def random_pool(seed, size=12, width=9):
    return np.unique(np.random.default_rng(seed).integers(0, 2, (size, width)), axis=0).astype(float)


@given(st.integers(0, 999))
def test_dbin_is_the_mean_hamming_distance(seed):
    pool = random_pool(seed)
    assert dbin(pool, binaries(9).share) == pytest.approx(mean_hamming(pool))


@given(st.integers(0, 999), st.integers(2, 9))
def test_a_short_set_cannot_win_by_being_short(seed, size):
    pool, share = random_pool(seed)[:size], binaries(9).share
    worst = min(mean_hamming([*pool, *[member] * (10 - len(pool))]) for member in pool)
    assert padded_dbin(pool, share, 10) == pytest.approx(worst)
    assert padded_dbin(pool / 2, share, 10) == pytest.approx(worst / 2)
    assert padded_dbin(pool, share, 10) < dbin(pool, share)


@given(st.integers(0, 999))
def test_no_swap_improves_the_subset_and_it_is_near_the_best(seed):
    pool, share = random_pool(seed), binaries(9).share
    chosen = choose_subset(Distances(csr_array(pool), binaries(9)), 4)
    values = {rows: dbin(pool[list(rows)], share) for rows in itertools.combinations(range(len(pool)), 4)}
    ours = values[tuple(sorted(chosen))]
    assert all(value <= ours + 1e-9 for rows, value in values.items() if len(set(rows) & set(chosen)) == 3)
    assert ours >= 0.93 * max(values.values())


def test_a_large_pool_needs_no_matrix_of_all_pairs():
    pool = (random_array((20_000, 500), density=0.02, rng=0, format="csr") != 0).astype(float)
    tracemalloc.start()
    chosen = choose_subset(Distances(pool, binaries(500)), 10, keep=[7], min_distance=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(set(chosen)) == 10 and 7 in chosen
    assert peak < 50e6


@given(st.integers(0, 99))
def test_frontier_scores_as_dense_vectors_do(seed):
    rng, frontier, vectors, number = np.random.default_rng(seed), Frontier(), {}, 1
    for _ in range(4):
        for _ in range(60):
            parent = rng.random(6) * (rng.random(6) < 0.3)
            frontier.add_parent(parent)
            for _ in range(2):
                number, column, change = number + 1, rng.integers(6), rng.random()
                frontier.add_child(number, number % 7, column, change)
                vectors[number] = parent + change * np.eye(6)[column]
        vectors = {n: vector for n, vector in vectors.items() if rng.random() < 0.3 or n == number}
        numbers, weights = rng.permutation(list(vectors)), rng.normal(size=6)
        scores, depths = frontier.look_up(numbers, weights)
        assert scores == pytest.approx([vectors[n] @ weights for n in numbers], abs=1e-5)
        assert depths.tolist() == (numbers % 7).tolist()


@pytest.mark.parametrize(
    ("rule", "found", "expected"),
    [
        ("diversitree", 49, [0, 1, 0.5]),
        ("diversitree", 50, [0.6, 0.3 + 0.1, 0.15 + 0.3 + 0.05]),
        ("dbfs-abs", 50, [0.6, 0.3 + 0.1, 0.15 + 0.3 + 0.05]),
        ("dbfs-a", 0, [0.6, 0.4, 0.5]),
        ("dbfs-ab", 0, [0.6, 0.3 + 0.1, 0.15 + 0.3 + 0.05]),
        ("dbfs-as", 0, [0, 1, 0.5]),
        ("dbfs-as", 50, [0.6, 0.4, 0.5]),
        ("dbfs-ad", 0, [0.6, 0.4, 0.8]),
        ("dbfs-min", 50, [0, 0.4, 0.5]),
        ("dbfs-max", 50, [0.6, 1.0, 0.5]),
        ("dbfs-product", 50, [0, 0.4, 0.35]),
        ("paper", 50, [0, 0.3 + 0.6 + 0.1, 0.15 + 0.3 + 0.05]),
    ],
)
def test_each_rules_formula(rule, found, expected):
    nodes = OpenNodes(np.array([0, 1, 0.5]), np.array([0, 1, 0.5]), np.array([100, 5000, 2550]), found, 100)
    scores = make_rule(Options(rule=rule, depth=3000), Setting(0.6, 0.1, 0.5)).score(nodes)
    assert scores == pytest.approx(expected)
