"""Measures: weighted sums of variables. Each becomes one more variable, with a row that ties it to its sum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.model.space import visible_matching
from diversitree.options import CONSTANT


def with_measures(problem: Problem, measures: Mapping[str, Mapping[str, float]]) -> Problem:
    """Their variables and rows come last. A sum of integers with whole weights is an integer."""
    if not measures or problem.measures:
        return problem
    columns = {name: column for column, name in enumerate(problem.names)}
    sums = np.zeros((len(measures), len(columns)))
    for row, (name, weights) in zip(sums, measures.items(), strict=True):
        if name in columns:
            raise OptionError(f"--measure {name}: a variable has that name; choose another")
        for key, weight in weights.items():
            if key in columns:
                row[columns[key]] = weight
            elif key != CONSTANT:
                row[visible_matching(problem, key, f"--measure {name}:")] = weight
        if not row.any():
            raise OptionError(f"--measure {name} holds no variable")
    constants, matrix = np.array([weights.get(CONSTANT, 0.0) for weights in measures.values()]), csr_array(sums)
    ups, downs = matrix.maximum(0), matrix.minimum(0)
    whole = ((problem.integer & (sums % 1 == 0)) | (sums == 0)).all(axis=1) & (constants % 1 == 0)
    return replace(
        problem,
        names=(*problem.names, *measures),
        measures=len(measures),
        cost=np.append(problem.cost, 0 * constants),
        lower=np.append(problem.lower, constants + ups @ problem.lower + downs @ problem.upper),
        upper=np.append(problem.upper, constants + ups @ problem.upper + downs @ problem.lower),
        integer=np.append(problem.integer, whole),
        matrix=csr_array(block_array([[problem.matrix, None], [-matrix, eye_array(len(measures))]])),
        lhs=np.append(problem.lhs, constants),
        rhs=np.append(problem.rhs, constants),
        row_names=problem.row_names and (*problem.row_names, *measures),
    )


def measured(problem: Problem, point: np.ndarray) -> np.ndarray:
    """`point`, with each measure at its sum."""
    if not (count := problem.measures):
        return point
    rows = problem.matrix[-count:]
    own = point[-count:] + (problem.rhs[-count:] - rows @ point) / rows[:, -count:].diagonal()
    return np.append(point[:-count], own)
