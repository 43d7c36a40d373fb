"""From a user's file or live model to a `Problem`."""

import os
from dataclasses import replace
from pathlib import Path

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.reading.extract import describe
from diversitree.reading.files import checked, read_file, split_name
from diversitree.reading.live import copy_live

__all__ = ["load", "split_name"]


def load(model: str | os.PathLike[str] | Model, sense: str | None = None) -> Problem:
    """Read a model, or raise `ModelError` with the cause. `sense` overrides the model's own."""
    problem = _read(model)
    return problem if sense is None else replace(problem, maximize=sense == "maximize")


def _read(model: str | os.PathLike[str] | Model) -> Problem:
    if isinstance(model, Model):
        return describe(checked(copy_live(model)))
    if not isinstance(model, str | os.PathLike):
        kind = type(model).__name__
        raise ModelError(f"a model is a path or a pyscipopt.Model, not {kind}; write it to an LP or MPS file first")
    return describe(read_file(Path(model).expanduser()))
