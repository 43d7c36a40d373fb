"""A live `pywraplp.Solver` of OR-Tools, by way of its protocol buffer."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ortools.linear_solver import linear_solver_pb2

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.sums import Expression


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        self._model, self._proto = model, linear_solver_pb2.MPModelProto()
        model.ExportModelToProto(self._proto)
        self.name: str = self._proto.name or "OR-Tools model"
        self._names = distinct(own.name() for own in model.variables())

    def read(self) -> Draft:
        draft, proto = Draft(), self._proto
        for name, own in zip(self._names, proto.variable, strict=True):
            draft.add_variable(name, own.lower_bound, own.upper_bound, own.is_integer)
        for row in proto.constraint:
            draft.add_row(row.name, _body(row), row.lower_bound, row.upper_bound)
        for general in proto.general_constraint:
            if (kind := general.WhichOneof("general_constraint")) != "indicator_constraint":
                raise ModelError(f"the {kind} {general.name} is not supported")
            switch, row = general.indicator_constraint, general.indicator_constraint.constraint
            sides = row.lower_bound, row.upper_bound
            draft.add_indicator(general.name, switch.var_index, switch.var_value, "->", _body(row), *sides)
        costs = [own.objective_coefficient for own in proto.variable]
        draft.maximize = proto.maximize
        draft.objective = Expression(list(range(len(costs))), costs, constant=proto.objective_offset)
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names, True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        terms = (1 * expression).GetCoeffs()
        check_own(self._holds(own) for own in terms if hasattr(own, "index"))
        for own, weight in terms.items():
            yield self._names[own.index()] if hasattr(own, "index") else CONSTANT, weight

    def write(self, values: Mapping[str, float], objective: float) -> None:
        response = linear_solver_pb2.MPSolutionResponse(
            status=linear_solver_pb2.MPSOLVER_FEASIBLE,
            objective_value=objective,
            variable_value=[values.get(name, 0.0) for name in self._names],
        )
        if not self._model.LoadSolutionFromProto(response, 1e-5):
            raise ModelError(f"{self.name}: OR-Tools refuses the values: have its bounds changed?")

    def _holds(self, variable: Any) -> bool:
        return variable.index() < len(self._names) and variable.this == self._model.variable(variable.index()).this


def _body(row: Any) -> Expression:
    return Expression(list(row.var_index), list(row.coefficient))
