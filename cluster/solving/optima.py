"""Optima on disk, keyed by a model's content, so that each is proved once."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from diversitree import DiversiTreeError
from diversitree.steps import FORMER_DIGEST, Optimum, Prepared, former
from diversitree.support import read_versioned, write_atomically

KIND = "diversitree-optimum"
VERSION = 2


def user_cache() -> Path:
    """Where downloads and proved optima are kept."""
    if folder := os.environ.get("DIVERSITREE_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "diversitree")


class OptimumCache:
    """A folder with a file per model. It is only a cache: what cannot be read or written is passed over."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or user_cache() / "optima"

    def get(self, model: Prepared, *, repeatable: bool = True) -> Optimum | None:
        """The stored optimum, with the solutions met on the way; if `repeatable`, only from a proof that is."""
        if (optimum := self._read(model, model.original.digest, repeatable)) or not self._has_former_entries():
            return optimum
        old = former(model.original)
        if old and (optimum := self._read(model, old.digest)) and old.is_faithful():
            self.put(model, optimum)
            return optimum
        return None

    def _has_former_entries(self) -> bool:
        """Release 0.1 named its files by another digest, which takes a second reading of the model."""
        return any(re.fullmatch(FORMER_DIGEST, path.stem) for path in self._folder.glob("*.json"))

    def _read(self, model: Prepared, digest: str, repeatable: bool = True) -> Optimum | None:
        try:
            data = read_versioned(self._path(digest), KIND, VERSION)
            # Version 1 has a solver's word on the model as it was written, which may be wrong.
            if (repeatable and not data.get("repeatable", True)) or (data["version"] == 1 and model.delicate):
                return None
            points = np.zeros((len(data["solutions"]), len(model.unit)))
            for point, solution in zip(points, data["solutions"], strict=True):
                point[solution["columns"]] = solution["values"]
            objectives = np.array([solution["objective"] for solution in data["solutions"]], dtype=float)
            return Optimum(float(data["value"]), data["basis"], points / model.unit, objectives)
        except (DiversiTreeError, LookupError, TypeError, ValueError):
            return None

    def put(self, model: Prepared, optimum: Optimum, *, repeatable: bool = True) -> None:
        """Store an optimum that came from a solve."""
        assert optimum.points is not None and optimum.objectives is not None
        solutions = [
            {"objective": objective, "columns": np.flatnonzero(point).tolist(), "values": point[point != 0].tolist()}
            for point, objective in zip(optimum.points * model.unit, optimum.objectives.tolist(), strict=True)
        ]
        data = {"format": KIND, "version": VERSION, "value": optimum.value, "basis": optimum.basis}
        with suppress(DiversiTreeError):
            write_atomically(
                self._path(model.original.digest),
                json.dumps({**data, "repeatable": repeatable, "solutions": solutions}),
            )

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.json"
