"""Sorts the user's starts into solutions as they are, and values that the search has to complete or repair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from diversitree.engine.values import Prepared, Start
from diversitree.reading.solutions import Given
from diversitree.subsolvers.repair import Placed


def with_starts(model: Prepared, starts: Sequence[Given]) -> Prepared:
    """That takes no solve."""
    return replace(model, starts=tuple(_sorted(model, given) for given in starts))


def _sorted(model: Prepared, given: Given) -> Start:
    ours = set(model.problem.names)
    names = {name: None for values in given.solutions for name in values}
    unknown = [name for name in names if name not in ours]
    if not given.solutions or not (names or given.sparse):
        return Start(given.label, (), "is of no use: it holds no solution")
    if names and len(unknown) == len(names):
        theirs, some = (", ".join(listed[:3]) for listed in (unknown, model.problem.names))
        return Start(given.label, (), f"is of no use: none of its names ({theirs}) is the model's ({some})")
    solutions = []
    unfit = []
    for values in given.solutions:
        placed = Placed(model, values, given.sparse)
        if placed.as_it_is and placed.complete:
            solutions.append(placed.as_it_is)
        else:
            unfit.append(values)
    remark = ""
    if unknown:
        remark = f"has {len(unknown):,} of {len(names):,} names that the model lacks, such as {unknown[0]}"
    return Start(given.label, tuple(solutions), remark, len(given.solutions), tuple(unfit), given.sparse)
