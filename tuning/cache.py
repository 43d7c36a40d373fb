"""Optima and lessons on disk, keyed by a model's content, so that each is found once."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from diversitree import DiversiTreeError
from diversitree.presets import Memory
from diversitree.steps import Optimum, Prepared
from diversitree.support import read_versioned, validated, write_atomically

KIND = "diversitree-optimum"
VERSION = 3
LESSON_KIND = "diversitree-lesson"
LESSON_VERSION = 1


def user_cache() -> Path:
    """Where downloads and proved optima are kept."""
    if folder := os.environ.get("DIVERSITREE_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "diversitree")


def _is_outdated(version: int, model: Prepared) -> bool:
    """Whether the release that wrote an entry could prove a wrong optimum of such a model."""
    if version < 2 and model.delicate:
        return True
    return version < 3 and bool(model.original.constructs or model.original.native)


class OptimumCache:
    """A folder with a file per model. It is only a cache: what cannot be read or written is passed over."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or user_cache() / "optima"

    def get(self, model: Prepared, *, repeatable: bool = True) -> Optimum | None:
        """The stored optimum, with the solutions met on the way; if `repeatable`, only from a proof that is."""
        try:
            data = read_versioned(self._path(model.original.digest), KIND, VERSION)
            if _is_outdated(data["version"], model) or (repeatable and not data.get("repeatable", True)):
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


class Lessons:
    """A folder with what each model has taught."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, model: Prepared) -> Memory | None:
        """None if it has taught nothing."""
        if not (path := self._path(model)).exists():
            return None
        try:
            return validated(Memory, read_versioned(path, LESSON_KIND, LESSON_VERSION).get("memory"), path)
        except DiversiTreeError as error:
            raise type(error)(f"{error}. Delete the file to go on without it") from None

    def put(self, model: Prepared, lesson: Memory) -> None:
        """In place of an earlier one."""
        data = {"format": LESSON_KIND, "version": LESSON_VERSION, "memory": lesson.model_dump()}
        write_atomically(self._path(model), json.dumps(data))

    def _path(self, model: Prepared) -> Path:
        return self._folder / f"{model.original.digest}.json"
