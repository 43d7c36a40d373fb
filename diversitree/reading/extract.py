"""From a SCIP model to its arrays."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from diversitree.model.problem import Native, Problem
from diversitree.reading.source import ModelSource


def describe(source: ModelSource) -> Problem:
    """The arrays of a model that is built and not yet solved."""
    model, variables = source.build()
    column = {variable.name: j for j, variable in enumerate(variables)}
    linear = model.getNVars() == len(variables)
    columns: list[int] = []
    values: list[float] = []
    starts, lhs, rhs = [0], [], []
    for constraint in model.getConss():
        if not constraint.isLinearType():
            linear = False
            continue
        row = [column.get(variable.name, -1) for variable in model.getConsVars(constraint) or ()]
        if -1 in row:
            linear = False
            continue
        columns += row
        values += model.getConsVals(constraint) or ()
        starts.append(len(columns))
        lhs.append(model.getLhs(constraint))
        rhs.append(model.getRhs(constraint))

    def unbounded(numbers: list[float]) -> np.ndarray:
        array = np.array(numbers, dtype=float)
        return np.where(np.abs(array) >= model.infinity(), np.copysign(np.inf, array), array)

    matrix = csr_array((values, columns, starts), shape=(len(lhs), len(variables)), dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Problem(
        name=source.name,
        names=source.names,
        maximize=model.getObjectiveSense() == "maximize",
        cost=np.array([variable.getObj() for variable in variables], dtype=float),
        constant=model.getObjoffset(),
        lower=unbounded([variable.getLbOriginal() for variable in variables]),
        upper=unbounded([variable.getUbOriginal() for variable in variables]),
        integer=np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables], dtype=bool),
        matrix=matrix,
        lhs=unbounded(lhs),
        rhs=unbounded(rhs),
        native=None if linear else Native(source.content, source.format, source.scip_names),
        notes=source.notes,
        digest=source.digest,
    )
