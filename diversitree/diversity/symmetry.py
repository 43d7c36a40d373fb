"""Solutions that are relabelings of each other, such as one packing with its bins renamed.

A symmetry is a permutation of the variables that keeps the model's rows, bounds and costs, and the decisions' weights.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from diversitree.diversity.symmetry_graph import Budget, ModelGraph, Undecided, mix, recoloured, variable_colours
from diversitree.diversity.symmetry_group import Factor, factors
from diversitree.diversity.symmetry_rows import breaking_rows
from diversitree.model.problem import Problem
from diversitree.model.space import Space

__all__ = ["Symmetry", "Undecided", "count_plans", "find_symmetry"]

FIND_WORK = 500_000_000
COUNT_WORK = 2_000_000
"""For each solution. Both are in the units of `Budget`."""
MAX_SORTED = 200
"""Up to this many relabelings, sorting them all is quicker than BLISS."""


class Symmetry:
    """The symmetries of a model that move some decision."""

    def __init__(self, problem: Problem, space: Space, graph: ModelGraph, found: list[Factor]) -> None:
        self._problem, self._space, self._graph, self._factors = problem, space, graph, found
        self._weight = _spread(problem, space, space.share / space.span)

    def key(self, values: np.ndarray) -> bytes:
        """Equal for two vectors of decisions exactly if one is a relabeling of the other, or they are not distinct."""
        steps = _steps(self._problem, self._space, values)
        if self._listed is None:
            canonical = self._graph.canonical(self._graph.coloured_by(steps))
            steps[self._graph.columns] = 0
            return canonical + self._packed(steps)
        for stack in self._stacks:
            steps[stack] = _sorted_rows(steps[stack])
        for elements in self._listed:
            steps[elements[0]] = _sorted_rows(steps[elements])[0]
        return self._packed(steps)

    def align(self, point: np.ndarray, onto: np.ndarray) -> np.ndarray:
        """The relabeling of `point`, over all variables, whose decisions are nearest to `onto`.

        `onto` is a vector of decisions, or the mean of several, unscaled. The answer is exact for interchangeable
        blocks and small groups, and never farther than `point` itself.
        """
        values, target = self._weight * point, self._weight * _spread(self._problem, self._space, onto)
        aligned = point.copy()
        for factor in self._factors:
            columns = factor.columns
            if not np.array_equal(values[columns], target[columns]):
                aligned[columns] = point[columns[factor.nearest(values[columns], target[columns])]]
        return aligned

    def breaking_rows(self) -> csr_array:
        """Rows `rows @ x >= 0` on the decisions, which some relabeling of every solution meets, and most do not."""
        return breaking_rows(self._problem, self._weight > 0, self._factors)

    def _packed(self, steps: np.ndarray) -> bytes:
        return self._space.key(steps[self._space.columns] * self._space.step)

    @cached_property
    def _stacks(self) -> list[np.ndarray]:
        """The columns of the factors that are only blocks, stacked by shape to be sorted at once."""
        shapes: dict[tuple[int, ...], list[np.ndarray]] = {}
        for factor in self._factors:
            if factor.only_blocks:
                shapes.setdefault(factor.systems[0].shape, []).append(factor.columns[factor.systems[0]])
        return [np.array(systems) for systems in shapes.values()]

    @cached_property
    def _listed(self) -> list[np.ndarray] | None:
        """The elements of the other factors, as columns; None if they are too many."""
        listed = []
        for factor in self._factors:
            if not factor.only_blocks:
                if factor.elements is None or len(factor.elements) > MAX_SORTED:
                    return None
                listed.append(factor.columns[factor.elements])
        return listed


def find_symmetry(problem: Problem, space: Space, work: float = FIND_WORK) -> Symmetry | None:
    """The model's symmetries, or None if none moves a decision.

    Raises:
        Undecided: The model is not linear, or `work` is too little.
    """
    if not problem.linear:
        raise Undecided("symmetries are found only in linear models")
    budget = Budget(work)
    graph = ModelGraph.of(problem, space, budget)
    if graph is None:
        return None
    # BLISS takes no limit. It walks about one path per level, each far quicker than this one.
    graph.told_apart(graph.colours, budget)
    decisions = np.flatnonzero(np.isin(graph.columns, space.columns))
    generators = [generator for generator in graph.generators() if (generator[decisions] != decisions).any()]
    return Symmetry(problem, space, graph, factors(graph.columns, generators)) if generators else None


def count_plans(
    problem: Problem,
    space: Space,
    values: np.ndarray,
    work: float = COUNT_WORK,
    hurry: Callable[[], bool] = lambda: False,
) -> int | None:
    """How many of these vectors of decisions, a row each, are no relabelings of each other; None if undecided.

    Cheap enough for every run: each test is made only for those that the one before left alike.
    """
    if not problem.linear or hurry():
        return None
    steps = [_steps(problem, space, row) for row in values]
    colours = variable_colours(problem, space)
    groups = _grouped([_tally(recoloured(colours, row)) for row in steps])
    if len(groups) == len(steps):
        return len(steps)
    budget = Budget(work * len(steps), hurry)
    try:
        graph = ModelGraph.of(problem, space, budget)
        if graph is None:
            return len({row.tobytes() for row in steps})
        return sum(_count_alike(graph, [steps[row] for row in group], budget) for group in groups)
    except Undecided:
        return None


def _count_alike(graph: ModelGraph, steps: list[np.ndarray], budget: Budget) -> int:
    count = 0
    for same in _grouped([np.delete(row, graph.columns).tobytes() for row in steps]):
        if len(same) == 1:
            count += 1
            continue
        refined = [graph.refined(graph.coloured_by(steps[row]), budget) for row in same]
        for alike in _grouped(map(_tally, refined)):
            if len(alike) == 1 or len({_tally(graph.told_apart(refined[row], budget)) for row in alike}) == 1:
                count += 1
            else:
                count += len({graph.canonical(refined[row]) for row in alike})
    return count


def _grouped(keys: Iterable[Hashable]) -> list[list[int]]:
    """The positions of equal keys."""
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _tally(colours: np.ndarray) -> int:
    """A hash of the colours that ignores their order."""
    return int(mix(colours).sum())


def _spread(problem: Problem, space: Space, values: np.ndarray) -> np.ndarray:
    """A number for each decision, as one for each variable."""
    spread = np.zeros(len(problem.names))
    spread[space.columns] = values
    return spread


def _steps(problem: Problem, space: Space, values: np.ndarray) -> np.ndarray:
    return _spread(problem, space, np.rint(values / space.step) + 0.0)


def _sorted_rows(array: np.ndarray) -> np.ndarray:
    """The rows of each matrix, in an order that depends only on their contents."""
    rows = np.ascontiguousarray(array).view(f"S{array.shape[-1] * array.itemsize}")
    return np.sort(rows, axis=-2).view(array.dtype)
