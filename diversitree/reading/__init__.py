"""From a user's file or live model to a `ModelSource`."""

import os
from pathlib import Path

from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.reading.files import checked, read_file
from diversitree.reading.live import copy_live
from diversitree.reading.source import ModelSource

__all__ = ["ModelSource", "load"]


def load(model: str | os.PathLike[str] | Model) -> ModelSource:
    """Read a model, or raise `ModelError` with the cause."""
    if isinstance(model, Model):
        return checked(copy_live(model))
    if not isinstance(model, str | os.PathLike):
        kind = type(model).__name__
        raise ModelError(f"a model is a path or a pyscipopt.Model, not {kind}; write it to an LP or MPS file first")
    return read_file(Path(model).expanduser())
