"""Ticks: a count of work that follows CPU time, at 1 to 2 ms each, and does not depend on the machine."""

from __future__ import annotations

from scipy.sparse import csr_array

NODE_WORK = 10
"""A node of SCIP's tree costs about as much time as this many LP iterations."""
TREE_RATE = 0.6
"""The enumeration runs no heuristics and few cuts, so its work takes this share of the time that a sub-MIP's does."""
CPSAT_SECOND = 2000.0
CPSAT_LNS_SECOND = 6000.0
"""The ticks in one of CP-SAT's deterministic seconds. It counts little of what its neighbourhoods take."""
SLOW_TO_STOP = 1000
"""On a model above this size, a solver can go for seconds without a look at its limits."""
TICKS_PER_SECOND = 1000
"""Where measured time stands in for ticks, or a time limit is turned into them."""


def size(matrix: csr_array) -> float:
    """What a pass over a model costs."""
    return float(matrix.shape[0] + matrix.shape[1] / 3 + matrix.nnz / 20)


def surplus(matrix: csr_array) -> int:
    """A model is dense if it has entries beyond ten for each row and column. These are they."""
    return int(max(matrix.nnz - 10 * sum(matrix.shape), 0))


def lp_ticks(matrix: csr_array, iterations: int) -> float:
    """An LP solve by HiGHS."""
    return 0.3 + 6e-4 * size(matrix) + iterations * (0.008 + 3e-6 * size(matrix) + 1.3e-6 * matrix.nnz)


def cold_ticks(matrix: csr_array) -> float:
    """A guess at an LP solve with no basis to start from."""
    return lp_ticks(matrix, round(0.6 * min(matrix.shape)))


def mip_ticks(matrix: csr_array, iterations: int, rounds: int, pulses: int, free: float, *, thorough: bool) -> float:
    """A sub-MIP by HiGHS, with these `rounds` at its root and `pulses` after it.

    Presolving leaves the less of it, the smaller the share of the model's integers that is `free`.
    """
    root = rounds * 0.0065 * (size(matrix) * free + matrix.nnz * thorough)
    tree = pulses * _pulse_ticks(matrix) * free**0.5
    return 2 + 0.007 * size(matrix) + iterations * (0.01 + 2e-6 * size(matrix) * free) + root + tree


def dense_ticks(matrix: csr_array, rounds: int, pulses: int) -> float:
    """What such a sub-MIP takes besides if it is dense: presolving then leaves most of it, and cuts are dear."""
    return surplus(matrix) * (3e-4 + 1.6e-4 * rounds + 2e-5 * pulses)


def _pulse_ticks(matrix: csr_array) -> float:
    return 1.7 + 3e-4 * size(matrix)


def setup_ticks(matrix: csr_array) -> float:
    """Building and presolving a model in SCIP."""
    return 2 + 0.02 * size(matrix)


def work_ticks(matrix: csr_array, kept: float = 1.0) -> float:
    """One of SCIP's LP iterations, if presolving has `kept` this share of the model."""
    return 0.05 + 2.5e-5 * size(matrix) * kept
