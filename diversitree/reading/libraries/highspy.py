"""A live `highspy.Highs`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.sums import Expression

_KINDS = {"kContinuous": 0, "kInteger": 1, "kImplicitInteger": 1, "kSemiContinuous": 2, "kSemiInteger": 3}


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        self._model, self._lp = model, model.getLp()
        self.name: str = self._lp.model_name_ or "HiGHS model"
        self._names = distinct(_column_names(self._lp))

    def read(self) -> Draft:
        draft, lp, hessian = Draft(), self._lp, self._model.getModel().hessian_
        if self._model.getNumLinearObjectives():
            raise ModelError("it has several objectives, which is not supported")
        kinds = np.array([_KINDS[kind.name] for kind in lp.integrality_] or [0] * lp.num_col_)
        draft.add_variables(self._names, np.array(lp.col_lower_), np.array(lp.col_upper_), kinds)
        matrix, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
        kind = csc_array if matrix.format_ == highspy.MatrixFormat.kColwise else csr_array
        rows = csr_array(kind((matrix.value_, matrix.index_, matrix.start_), shape))
        names = (name or f"row {number}" for number, name in enumerate(_padded(lp.row_names_, lp.num_row_)))
        draft.add_rows(names, rows, np.array(lp.row_lower_), np.array(lp.row_upper_))
        draft.maximize = lp.sense_ == highspy.ObjSense.kMaximize
        draft.objective = Expression(list(range(lp.num_col_)), list(lp.col_cost_), constant=lp.offset_)
        if hessian.dim_:
            triangle = csc_array((hessian.value_, hessian.index_, hessian.start_), (hessian.dim_,) * 2).tocoo()
            values = triangle.data * np.where(triangle.row == triangle.col, 0.5, 1)
            draft.objective.products = list(zip(triangle.row.tolist(), triangle.col.tolist(), values, strict=True))
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names, True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        """Variables and arrays know their model. A single expression holds nothing but indices."""
        if isinstance(expression, highspy.highs.HighspyArray):
            check_own([expression.highs is None or _model_of(expression) is self._model])
            for element in expression.flat:
                yield from self.terms(element)
            return
        if isinstance(expression, highspy.highs_var):
            check_own([_model_of(expression) is self._model])
        total = 1 * expression
        if total.bounds is not None:
            raise TypeError
        check_own(0 <= index < len(self._names) for index in total.idxs)
        yield CONSTANT, total.constant or 0.0
        yield from zip(map(self._names.__getitem__, total.idxs), total.vals, strict=True)

    def write(self, values: Mapping[str, float], objective: float) -> None:
        solution = highspy.HighsSolution()
        solution.col_value = [values.get(name, 0.0) for name in self._names]
        self._model.setSolution(solution)


def _model_of(variable: Any) -> Any:
    """It may hold a weak proxy, whose bound methods lead to the model itself."""
    try:
        return variable.highs.variableName.__self__
    except ReferenceError:
        return None


def _column_names(lp: Any) -> list[str]:
    """Columns without a name get the one that HiGHS gives them as soon as it writes a model or a solution."""
    if not any(lp.col_names_):
        return [f"c{index}" for index in range(lp.num_col_)]
    numbers = itertools.count()
    return [name or f"c_ekk{next(numbers)}" for name in _padded(lp.col_names_, lp.num_col_)]


def _padded(names: list[str], count: int) -> list[str]:
    return [*names, *[""] * (count - len(names))]
