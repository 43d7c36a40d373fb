"""A live `linopy.Model`, such as PyPSA makes. An array's element is named `name[coordinate,coordinate]`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import linopy.common
import numpy as np
from scipy.sparse import csr_array

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own
from diversitree.reading.sums import Expression
from diversitree.support.expressions import coordinate_names, names_by_label

_TERM = "_term"
_FACTOR = "_factor"


class LiveModel:
    """See `Adapter`. linopy labels every element with a number, or with -1 if it is masked."""

    name = "linopy model"

    def __init__(self, model: Any) -> None:
        self._model = model
        self._arrays = {name: model.variables[name] for name in model.variables}

    def read(self) -> Draft:
        draft, model = Draft(), self._model
        labels = [array.labels.values.ravel() for array in self._arrays.values()]
        # The place after the last stays -1, so that a masked label finds no column.
        columns = np.full(max((int(part.max(initial=0)) for part in labels), default=0) + 2, -1)
        for name, array in self._arrays.items():
            self._add_variables(draft, name, array, columns)
        for name in model.constraints:
            self._add_constraints(draft, name, model.constraints[name].data, columns)
        draft.maximize = model.objective.sense == "max"
        expression = model.objective.expression
        values = expression.coeffs.values.ravel()
        factors = expression.vars.transpose(..., _TERM).values.reshape(
            expression.vars.sizes.get(_FACTOR, 1), len(values)
        )
        objective = draft.objective = Expression(constant=float(np.nansum(expression.const.values)))
        for value, term in zip(values.tolist(), _columns_of(factors, columns, "the objective").T.tolist(), strict=True):
            first, *second = [column for column in term if column >= 0] or [None]
            if first is not None and second:
                objective.products.append((first, second[0], value))
            elif first is not None:
                objective.columns.append(first)
                objective.values.append(value)
        return draft

    def _add_variables(self, draft: Draft, name: str, array: Any, columns: np.ndarray) -> None:
        labels, attributes = array.labels, array.attrs
        present = labels.values.ravel() >= 0
        bounds = (_flat(side, labels)[present].tolist() for side in (array.lower, array.upper))
        made = [
            draft.add_variable(element, lower, upper, bool(attributes.get("integer")))
            for element, lower, upper in zip(compress(coordinate_names(name, labels), present), *bounds, strict=True)
        ]
        columns[labels.values.ravel()[present]] = made
        if attributes.get("binary"):
            draft.binary.update(made)
        if attributes.get("semi_continuous"):
            draft.semi_continuous.update(made)
        if order := attributes.get("sos_type"):
            along = labels.transpose(..., attributes["sos_dim"]).values
            weights = _sos_weights(labels.coords[attributes["sos_dim"]].values)
            for members in columns[along.reshape(-1, along.shape[-1])].tolist():
                draft.add_sos(int(order), [member for member in zip(members, weights, strict=True) if member[0] >= 0])

    def _add_constraints(self, draft: Draft, name: str, data: Any, columns: np.ndarray) -> None:
        labels, shape = data["labels"], (data["labels"].size, data.sizes[_TERM])
        terms, values = (
            data[part].broadcast_like(labels).transpose(*labels.dims, _TERM).values.reshape(shape)
            for part in ("vars", "coeffs")
        )
        present = labels.values.ravel() >= 0
        terms = _columns_of(np.where(present[:, None], terms, -1), columns, f"the constraint {name!r}")
        used = (terms >= 0) & ~np.isnan(values)
        # linopy leaves out a constraint whose variables are all masked.
        rows = np.flatnonzero(used.any(axis=1))
        sign, side = _flat(data["sign"], labels)[rows], _flat(data["rhs"], labels)[rows].astype(float)
        lhs, rhs = np.where(sign == "<=", -np.inf, side), np.where(sign == ">=", np.inf, side)
        names = list(compress(coordinate_names(name, labels), used.any(axis=1)))
        if "binary_var" not in data:
            starts = np.append(0, np.cumsum(used.sum(axis=1)[rows]))
            draft.add_rows(
                names, csr_array((values[used], terms[used], starts), (len(rows), len(draft.columns))), lhs, rhs
            )
            return
        switches, on = columns[_flat(data["binary_var"], labels)], _flat(data["binary_val"], labels)
        for k, i in enumerate(rows):
            if switches[i] >= 0:
                body = Expression(terms[i, used[i]].tolist(), values[i, used[i]].tolist())
                draft.add_indicator(names[k], int(switches[i]), int(on[i]), "->", body, float(lhs[k]), float(rhs[k]))

    def variables(self) -> dict[str, bool]:
        return {
            element: True
            for name, array in self._arrays.items()
            for element in compress(coordinate_names(name, array.labels), array.labels.values.ravel() >= 0)
        }

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        """An array is summed."""
        total = expression.to_linexpr() if hasattr(expression, "to_linexpr") else expression
        check_own([total.model is self._model])
        if _FACTOR in total.data.dims:
            raise TypeError
        labels, weights = total.vars.values.ravel(), _flat(total.coeffs, total.vars)
        names = names_by_label(self._model, labels)
        yield CONSTANT, np.nansum(total.const.values)
        yield from (
            (names[label], weight) for label, weight in zip(labels.tolist(), weights, strict=True) if label >= 0
        )

    def write(self, values: Mapping[str, float], objective: float) -> None:
        for name, array in self._arrays.items():
            labels = array.labels
            found = np.array([values.get(element, 0.0) for element in coordinate_names(name, labels)], dtype=float)
            lower, upper = _flat(array.lower, labels), _flat(array.upper, labels)
            found = np.where((lower == upper) & (not array.attrs.get("semi_continuous")), lower, found)
            array.solution = labels.copy(data=np.where(labels.values >= 0, found.reshape(labels.shape), np.nan))
        self._model.status, self._model.termination_condition = "ok", "suboptimal"
        self._model.objective.set_value(objective)


def _sos_weights(coordinates: np.ndarray) -> list[Any]:
    """Those that linopy writes: before it had a function for them, the coordinates."""
    return list(getattr(linopy.common, "sos_weights", np.asarray)(coordinates))


def _flat(array: Any, labels: Any) -> np.ndarray:
    """A value for each of the labels, in their order."""
    return np.asarray(array.broadcast_like(labels).transpose(*labels.dims).values).ravel()


def _columns_of(labels: np.ndarray, columns: np.ndarray, user: str) -> np.ndarray:
    found = columns[np.minimum(labels, len(columns) - 1)]
    if ((labels >= 0) & (found < 0)).any():
        raise ModelError(f"{user} uses a variable that is not in the model")
    return np.asarray(found)
