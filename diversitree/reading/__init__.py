"""From a user's file or live model to a `Problem`."""

import os
from dataclasses import replace
from pathlib import Path

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.reading.files import read_file, split_name
from diversitree.reading.mps import NO_SENSE
from diversitree.reading.scip import copy_live, for_either_sense

__all__ = ["load", "split_name"]


def load(model: str | os.PathLike[str] | Model, sense: str | None = None) -> Problem:
    """Read a model, or raise `ModelError` with the cause. `sense` overrides the model's own."""
    problem = _read(model)
    if sense is None:
        return problem
    if (sense == "maximize") != problem.maximize:
        problem = replace(
            problem, maximize=not problem.maximize, native=problem.native and for_either_sense(problem.native)
        )
    return replace(problem, notes=tuple(note for note in problem.notes if note != NO_SENSE))


def _read(model: str | os.PathLike[str] | Model) -> Problem:
    if isinstance(model, Model):
        return copy_live(model)
    if not isinstance(model, str | os.PathLike):
        kind = type(model).__name__
        raise ModelError(f"a model is a path or a pyscipopt.Model, not {kind}; write it to an LP or MPS file first")
    return read_file(Path(model).expanduser())
