"""A live MathOpt model of OR-Tools, by way of its protocol buffer."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from ortools.math_opt.python import mathopt
from scipy.sparse import csr_array

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.sums import Expression, Product

_REFUSED = ("auxiliary_objectives", "second_order_cone_constraints", "sos1_constraints", "sos2_constraints")


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        self._model, self._proto = model, model.export_model()
        self.name: str = model.name or "MathOpt model"
        variables = self._proto.variables
        self._columns = {number: column for column, number in enumerate(variables.ids)}
        self._names = distinct(variables.names or [""] * len(variables.ids))

    def read(self) -> Draft:
        draft, proto = Draft(), self._proto
        for kind in _REFUSED:
            if getattr(proto, kind):
                raise ModelError(f"its {kind.replace('_', ' ')} are not supported")
        own, rows, entries = proto.variables, proto.linear_constraints, proto.linear_constraint_matrix
        draft.add_variables(self._names, np.array(own.lower_bounds), np.array(own.upper_bounds), np.array(own.integers))
        places = np.searchsorted(rows.ids, entries.row_ids), np.searchsorted(own.ids, entries.column_ids)
        matrix = csr_array((np.array(entries.coefficients), places), (len(rows.ids), len(own.ids)))
        draft.add_rows(
            distinct(rows.names or [""] * len(rows.ids)),
            matrix,
            np.array(rows.lower_bounds),
            np.array(rows.upper_bounds),
        )
        for _, row in sorted(proto.quadratic_constraints.items()):
            body = self._sum(row.linear_terms, self._products(row.quadratic_terms))
            draft.add_row(row.name, body, row.lower_bound, row.upper_bound)
        for _, row in sorted(proto.indicator_constraints.items()):
            if row.HasField("indicator_id"):
                switch, sides = self._columns[row.indicator_id], (row.lower_bound, row.upper_bound)
                draft.add_indicator(
                    row.name, switch, not row.activate_on_zero, "->", self._sum(row.expression, []), *sides
                )
        objective = proto.objective
        draft.objective = self._sum(objective.linear_coefficients, self._products(objective.quadratic_coefficients))
        draft.maximize, draft.objective.constant = objective.maximize, objective.offset
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names, True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        total = mathopt.as_flat_linear_expression(expression)
        check_own(self._model.has_variable(own.id) and self._model.get_variable(own.id) == own for own in total.terms)
        yield CONSTANT, total.offset
        yield from ((self._names[self._columns[own.id]], weight) for own, weight in total.terms.items())

    def write(self, values: Mapping[str, float], objective: float) -> None:
        raise ModelError("a MathOpt model holds no values; look them up with solution[variable]")

    def _sum(self, terms: Any, products: list[Product]) -> Expression:
        return Expression([self._columns[number] for number in terms.ids], list(terms.values), products)

    def _products(self, terms: Any) -> list[Product]:
        listed = zip(terms.row_ids, terms.column_ids, terms.coefficients, strict=True)
        return [(self._columns[first], self._columns[second], value) for first, second, value in listed]
