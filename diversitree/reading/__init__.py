"""From a user's file or live model to a `Problem`."""

import math
import os
from dataclasses import replace
from pathlib import Path

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.reading.files import read_file, split_name
from diversitree.reading.libraries import attach, read_live, write_values
from diversitree.reading.mps import NO_SENSE
from diversitree.reading.scip import copy_live, for_either_sense
from diversitree.support.clock import COMMAND_START, Clock
from diversitree.support.waiting import Abandoned, wait_for

__all__ = ["attach", "load", "load_in_time", "split_name", "write_values"]


def load(model: object, sense: str | None = None) -> Problem:
    """Read a path or a live model, or raise `ModelError` with the cause. `sense` overrides the model's own."""
    problem = _read(model)
    if sense is None:
        return problem
    if (sense == "maximize") != problem.maximize:
        problem = replace(
            problem, maximize=not problem.maximize, native=problem.native and for_either_sense(problem.native)
        )
    return replace(problem, notes=tuple(note for note in problem.notes if note != NO_SENSE))


def load_in_time(model: object, sense: str | None, clock: Clock) -> Problem:
    """`load`; but a command does not wait for a file much past its time limit."""
    if COMMAND_START.get() is None or clock.remaining() == math.inf:
        return load(model, sense)
    try:
        return wait_for(lambda: load(model, sense), clock.overdue, lambda: None)
    except Abandoned:
        raise ModelError(f"{model}: the time limit came before the file was read") from None


def _read(model: object) -> Problem:
    if isinstance(model, Problem):
        return model
    if isinstance(model, str | os.PathLike):
        return read_file(Path(model).expanduser())
    return copy_live(model) if isinstance(model, Model) else read_live(model)
