"""Optima on disk, keyed by a model's content, so that each is proved once."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from diversitree import DiversiTreeError
from diversitree.steps import FORMER_DIGEST, Optimum, Problem, former
from diversitree.support import read_versioned, write_atomically

KIND = "diversitree-optimum"
VERSION = 1


def user_cache() -> Path:
    """Where downloads and proved optima are kept."""
    if folder := os.environ.get("DIVERSITREE_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "diversitree")


class OptimumCache:
    """A folder with a file per model. It is only a cache: what cannot be read or written is passed over."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or user_cache() / "optima"

    def get(self, problem: Problem, *, repeatable: bool = True) -> Optimum | None:
        """The stored optimum, with the solutions met on the way; if `repeatable`, only from a proof that is."""
        if (optimum := self._read(problem, problem.digest, repeatable)) or not self._has_former_entries():
            return optimum
        old = former(problem)
        if old and (optimum := self._read(problem, old.digest)) and old.is_faithful():
            self.put(problem, optimum)
            return optimum
        return None

    def _has_former_entries(self) -> bool:
        """Release 0.1 named its files by another digest, which takes a second reading of the model."""
        return any(re.fullmatch(FORMER_DIGEST, path.stem) for path in self._folder.glob("*.json"))

    def _read(self, problem: Problem, digest: str, repeatable: bool = True) -> Optimum | None:
        try:
            data = read_versioned(self._path(digest), KIND, VERSION)
            if repeatable and not data.get("repeatable", True):
                return None
            points = np.zeros((len(data["solutions"]), len(problem.names)))
            for point, solution in zip(points, data["solutions"], strict=True):
                point[solution["columns"]] = solution["values"]
            objectives = np.array([solution["objective"] for solution in data["solutions"]], dtype=float)
            return Optimum(float(data["value"]), data["basis"], points, objectives)
        except (DiversiTreeError, LookupError, TypeError, ValueError):
            return None

    def put(self, problem: Problem, optimum: Optimum, *, repeatable: bool = True) -> None:
        """Store an optimum that came from a solve."""
        assert optimum.points is not None and optimum.objectives is not None
        solutions = [
            {"objective": objective, "columns": np.flatnonzero(point).tolist(), "values": point[point != 0].tolist()}
            for point, objective in zip(optimum.points, optimum.objectives.tolist(), strict=True)
        ]
        data = {"format": KIND, "version": VERSION, "value": optimum.value, "basis": optimum.basis}
        with suppress(DiversiTreeError):
            write_atomically(
                self._path(problem.digest), json.dumps({**data, "repeatable": repeatable, "solutions": solutions})
            )

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.json"
