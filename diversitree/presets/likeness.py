"""A model's structure as a few numbers, so that an unseen model can be matched with known ones."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from diversitree.model.problem import Problem

Features = Mapping[str, float]


def features(problem: Problem) -> dict[str, float]:
    """Shares from 0 to 1, and logarithms scaled to about that range. Part of the presets format."""
    matrix, binary = problem.matrix, problem.binary
    rows, columns = matrix.shape
    pattern = (matrix != 0).astype(float)
    length = np.diff(matrix.indptr)
    on_binaries = pattern @ binary
    pure = (on_binaries == length) & (length > 0)
    unit = (abs(matrix) == 1).astype(float) @ np.ones(columns) == length
    priced = problem.cost != 0

    def of_rows(which: np.ndarray) -> float:
        return float(which.sum() / max(rows, 1))

    found = {
        "binary": binary.mean(),
        "integer": (problem.integer & ~binary).mean(),
        "equations": of_rows(problem.lhs == problem.rhs),
        "set_rows": of_rows(pure & unit),
        "knapsack_rows": of_rows(pure & ~unit),
        "switch_rows": of_rows((on_binaries > 0) & ~pure),
        "binary_cost": (priced & binary).sum() / max(priced.sum(), 1),
        "size": math.log10(columns) / 8,
        "shape": math.log10(max(rows, 1) / columns) / 4,
    }
    return {name: round(float(value), 4) for name, value in found.items()}


def distance(first: Features, second: Features) -> float:
    """How unlike two models are."""
    return math.sqrt(sum((first[name] - second.get(name, 0.0)) ** 2 for name in first))


def structure(found: Features) -> str:
    """The broad class of a model."""
    if found["integer"] >= 0.05:
        return "general-integer"
    if found["binary"] < 0.9:
        return "mixed-binary"
    return "set-system" if found["set_rows"] >= 0.8 else "knapsack"
