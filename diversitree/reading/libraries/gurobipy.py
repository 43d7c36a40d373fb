"""A live `gurobipy.Model`, by way of the MPS file that it writes with names of its own."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.mps import NO_SENSE, read_mps
from diversitree.support.expressions import gurobi_name


class LiveModel:
    """See `Adapter`. Pending changes are applied first, as `optimize` would."""

    def __init__(self, model: Any) -> None:
        model.update()
        self.name: str = model.ModelName or "Gurobi model"
        self._model, self._variables = model, model.getVars()
        try:
            self._names = distinct(model.getAttr("VarName", self._variables))
        except UnicodeDecodeError:
            self._names = distinct(map(gurobi_name, self._variables))

    def read(self) -> Draft:
        with tempfile.TemporaryDirectory() as folder:
            self._model.write(str(path := Path(folder, "model.rew")))
            draft = read_mps(path.read_text(errors="replace"))
        draft.rename(dict(zip(draft.columns, self._names, strict=True)))
        draft.notes = [note for note in draft.notes if note != NO_SENSE]
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names, True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        total = 1 * (expression.sum().item() if hasattr(expression, "shape") else expression)
        variables, known = [total.getVar(at) for at in range(total.size())], self._variables
        check_own(0 <= own.index < len(known) and own.sameAs(known[own.index]) for own in variables)
        yield CONSTANT, total.getConstant()
        yield from ((self._names[own.index], total.getCoeff(at)) for at, own in enumerate(variables))

    def write(self, values: Mapping[str, float], objective: float) -> None:
        """Only Gurobi may set `X`, so the values go to `Start`."""
        self._model.setAttr("Start", self._variables, [values.get(name, 0.0) for name in self._names])
        self._model.update()
