"""Measures: weighted sums of variables. Each becomes one more variable, with a row that ties it to its sum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.model.space import visible_matching
from diversitree.options import CONSTANT


class Sums(NamedTuple):
    """Linear functions of a model's variables, a row each."""

    matrix: csr_array
    constants: np.ndarray

    def at(self, point: np.ndarray) -> np.ndarray:
        """Their values. The point may have further variables at its end."""
        return np.asarray(self.matrix @ point[: self.matrix.shape[1]] + self.constants)


def sums_of(problem: Problem, named: Mapping[str, Mapping[str, float]], flag: str) -> Sums:
    """From the weights of names or patterns."""
    columns = {name: column for column, name in enumerate(problem.names)}
    sums = np.zeros((len(named), len(columns)))
    for row, (name, weights) in zip(sums, named.items(), strict=True):
        if name in columns:
            raise OptionError(f"{flag} {name}: a variable has that name; choose another")
        for key, weight in weights.items():
            if key in columns:
                row[columns[key]] = weight
            elif key != CONSTANT:
                row[visible_matching(problem, key, f"{flag} {name}:")] = weight
        if not row.any():
            raise OptionError(f"{flag} {name} holds no variable")
    return Sums(csr_array(sums), np.array([weights.get(CONSTANT, 0.0) for weights in named.values()]))


def with_measures(problem: Problem, measures: Mapping[str, Mapping[str, float]]) -> Problem:
    """Their variables and rows come last."""
    if not measures or problem.measures:
        return problem
    return replace(with_sums(problem, list(measures), sums_of(problem, measures, "--measure")), measures=len(measures))


def with_sums(problem: Problem, names: Sequence[str], sums: Sums) -> Problem:
    """With a variable and a row for each. A sum of integers with whole weights is an integer."""
    matrix, constants = sums
    ups = matrix.maximum(0)
    downs = matrix.minimum(0)
    weights = matrix.toarray()
    whole = ((problem.integer & (weights % 1 == 0)) | (weights == 0)).all(axis=1) & (constants % 1 == 0)
    return replace(
        problem,
        names=(*problem.names, *names),
        cost=np.append(problem.cost, 0 * constants),
        lower=np.append(problem.lower, constants + ups @ problem.lower + downs @ problem.upper),
        upper=np.append(problem.upper, constants + ups @ problem.upper + downs @ problem.lower),
        integer=np.append(problem.integer, whole),
        matrix=csr_array(block_array([[problem.matrix, None], [-matrix, eye_array(len(names))]])),
        lhs=np.append(problem.lhs, constants),
        rhs=np.append(problem.rhs, constants),
        row_names=problem.row_names and (*problem.row_names, *names),
    )


def measured(problem: Problem, point: np.ndarray) -> np.ndarray:
    """`point`, with each measure at its sum."""
    if not (count := problem.measures):
        return point
    rows = problem.matrix[-count:]
    own = point[-count:] + (problem.rhs[-count:] - rows @ point) / rows[:, -count:].diagonal()
    return np.append(point[:-count], own)
