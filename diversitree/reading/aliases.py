"""DOcplex and Gurobi write a live model's solutions under other names than its variables have."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from diversitree.options import CONSTANT
from diversitree.reading.libraries import terms_of

_GUROBI_DEFAULT = re.compile(r"[BCISN](\d+)(?:\(\d+\))?")
"""A type and a column. Gurobi names all variables so if one name has a space."""


class Aliases:
    """For a model of any other kind, every name stands for itself."""

    def __init__(self, model: Any) -> None:
        self._own: dict[str, str] = {}
        self._by_column: list[str] = []
        libraries = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
        if "docplex" in libraries and hasattr(model, "iter_variables"):
            from docplex.mp.format import LPFormat

            variables = [own for own in model.iter_variables() if not own.is_generated()]
            self._learn([LPFormat.lp_var_name(own) for own in variables], _names(model, variables))
        elif "gurobipy" in libraries and hasattr(model, "getVars"):
            model.update()
            variables = model.getVars()
            self._by_column = _names(model, variables)
            self._learn(model.getAttr("VTag", variables), self._by_column)

    def resolve(self, written: str) -> str:
        """The model's name for what a file calls so."""
        if written in self._own:
            return self._own[written]
        default = _GUROBI_DEFAULT.fullmatch(written)
        if default and int(default[1]) < len(self._by_column):
            return self._by_column[int(default[1])]
        return written

    def _learn(self, aliases: Sequence[str], names: Sequence[str]) -> None:
        # A true name wins over another variable's alias.
        self._own = dict(zip(aliases, names, strict=True)) | {name: name for name in names}


def _names(model: Any, variables: Sequence[Any]) -> list[str]:
    return [next(name for name in terms if name != CONSTANT) for terms in terms_of(model, variables)]
