"""A live CP-SAT model, by way of its protocol buffer."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ortools.sat import cp_model_pb2
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.libraries.cpsat.translation import translate


class LiveModel:
    """See `Adapter`."""

    def __init__(self, model: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            model.export_to_file(str(path := Path(folder, "model.pb")))
            self._proto = cp_model_pb2.CpModelProto.FromString(path.read_bytes())
        self._model = model
        self._names = distinct(own.name for own in self._proto.variables)
        # CP-SAT keeps `new_constant(5)`, and `True` in a clause, as a variable with no name and one value.
        self._constants = {
            index: own.domain[0]
            for index, own in enumerate(self._proto.variables)
            if not own.name and len(set(own.domain)) == 1
        }
        self.name: str = self._proto.name or "CP-SAT model"

    def read(self) -> Draft:
        draft = translate(self._proto, self._names)
        draft.hidden.extend(self._constants)
        return draft

    def variables(self) -> dict[str, bool]:
        return {name: True for index, name in enumerate(self._names) if index not in self._constants}

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        total = FlatFloatExpr(expression)
        check_own(own.model_proto is self._model.proto for own in total.vars)
        yield CONSTANT, total.offset
        for variable, weight in zip(total.vars, total.coeffs, strict=True):
            if variable.index in self._constants:
                yield CONSTANT, weight * self._constants[variable.index]
            else:
                yield self._names[variable.index], weight

    def write(self, values: Mapping[str, float], objective: float) -> None:
        raise ModelError("a CP-SAT model holds no values; look them up with solution[variable]")
