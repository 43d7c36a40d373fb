"""A copy of a live PySCIPOpt model, taken without changing it."""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path

from pyscipopt import SCIP_STAGE, Model

from diversitree.errors import ModelError
from diversitree.reading.source import ModelSource, is_helper

_DEFINING_PLUGINS = {"constraints": "constraint handler", "pricers": "pricer", "benders": "Benders decomposition"}


def copy_live(model: Model) -> ModelSource:
    """The model's original problem. Its parameters and solutions stay behind."""
    if model.getStage() == SCIP_STAGE.INIT or not model.getNVars(transformed=False):
        raise ModelError("there is no model: it has no variables")
    name = model.getProbName()
    for parameter in model.getParams().keys() - Model().getParams().keys():
        kind, plugin, *_ = parameter.split("/")
        if kind in _DEFINING_PLUGINS:
            raise ModelError(f"{name}: its {_DEFINING_PLUGINS[kind]} {plugin!r} is Python code, which cannot be copied")
    # SCIP's generic names go by position, and are safe whatever the user's names hold.
    placed = sorted(enumerate(model.getVars(transformed=False)), key=lambda item: item[1].getIndex())
    own = [(place, variable.name) for place, variable in placed if not is_helper(variable.name)]
    commonest, times = Counter(user_name for _, user_name in own).most_common(1)[0]
    if times > 1:
        raise ModelError(f"{name}: {times} variables are named {commonest!r}, so their values could not be told apart")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cip")
        model.writeProblem(str(path), trans=False, genericnames=True, verbose=False)
        content = path.read_bytes()
    return ModelSource(name, content, "cip", tuple(n for _, n in own), tuple(f"x{place}" for place, _ in own))
