"""A model as content: what travels to workers and what caches are keyed on."""

from __future__ import annotations

import hashlib
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pyscipopt import Model, Variable

_HELPERS = ("indslack_", "quadobjvar", "qmatrixvar", "nlobjvar", "nonlinobjvar", "andresultant_", "indicatorvar")


def is_helper(name: str) -> bool:
    """Whether SCIP made this variable to express an indicator, a product or a non-linear objective."""
    return name.startswith(_HELPERS)


@dataclass(frozen=True)
class ModelSource:
    """A model in a form that SCIP reads correctly."""

    name: str
    content: bytes
    format: str
    """The extension that selects SCIP's reader."""
    names: tuple[str, ...]
    """The user's variables as the user wrote them, without SCIP's helper variables."""
    scip_names: tuple[str, ...]
    """The same variables as `content` names them."""
    notes: tuple[str, ...] = ()

    @cached_property
    def digest(self) -> str:
        """Identifies the model by content, whatever its file was called."""
        return hashlib.sha256(self.content).hexdigest()

    def build(self) -> tuple[Model, list[Variable]]:
        """A fresh, silent SCIP model, and the user's variables in the order of `names`."""
        model = Model()
        model.hideOutput()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{self.format}")
            path.write_bytes(self.content)
            model.readProblem(str(path))
        by_name = {variable.name: variable for variable in model.getVars()}
        return model, [by_name[name] for name in self.scip_names]
