"""From a user's file or live model to a `ModelSource`."""

import gzip
import os
from pathlib import Path

from pyscipopt import Model

from diversitree.reading.source import ModelSource

__all__ = ["ModelSource", "load"]


def load(model: str | os.PathLike[str] | Model | ModelSource) -> ModelSource:
    """Read a model, or raise `ModelError` with the cause."""
    if isinstance(model, ModelSource):
        return model
    path = Path(model)
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    name, _, extension = path.name.removesuffix(".gz").rpartition(".")
    scip, _ = ModelSource(name, content, extension, (), ()).build()
    names = tuple(v.name for v in sorted(scip.getVars(), key=lambda v: v.getIndex()))
    return ModelSource(name, content, extension, names, names)
