"""The output folder: one driver at a time, and no resuming under other settings."""

from __future__ import annotations

import json
import shutil
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from diversitree import DiversiTreeError, OptionError
from diversitree.support import check_folder, read_versioned, write_atomically

KIND = "diversitree-run"
VERSION = 3
KEPT = ("run.json", "presets.json", "report.html")
"""In a folder of an earlier version, these are about to be written anew, from other runs."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The operating system holds the lock, so it goes with the process however that ends."""
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise DiversiTreeError(
            f"{folder}: another run is using this folder; wait for it, or use another --out"
        ) from None
    try:
        yield
    finally:
        lock.release()


def recorded_splits(folder: Path) -> dict[str, str]:
    """Each model's split, if a run has begun here. It stays, though a later release would draw another."""
    if not _has_begun(folder):
        return {}
    models = read_versioned(folder / "run.json", KIND, VERSION).get("models", {})
    return {name: model["split"] for name, model in models.items() if model.get("split") in ("train", "test")}


def _has_begun(folder: Path) -> bool:
    return (folder / "run.json").exists() and (folder / "runs.csv").exists()


def check_resumable(
    folder: Path, settings: Mapping[str, Any], models: Mapping[str, Mapping[str, str]], optional: Container[str] = ()
) -> None:
    """Write `run.json` on the first run, and compare with it on later ones.

    The `optional` models may be missing from one run and there in the next, as downloads are.
    """
    path = folder / "run.json"
    if not _has_begun(folder):
        content = {"format": KIND, "version": VERSION, "settings": settings, "models": models}
        write_atomically(path, json.dumps(content, indent=1) + "\n")
        return
    stored = read_versioned(path, KIND, VERSION)
    before, known = stored.get("settings", {}), stored.get("models", {})
    if stored["version"] == 1 and settings.get("pool") == [] and before.get("pool") == [max(before["count"], 100)]:
        # Version 1 does not tell a pool that was left out from one that was given as the default.
        before = before | {"pool": []}
    if stored["version"] < 3 and (before.get("sampler"), settings.get("sampler")) == ("tpe", "auto"):
        # Nor do those before 3 tell a sampler that was left out.
        before = before | {"sampler": "auto"}
    changes = [
        f"{name} was {before[name]}, now {now}" for name, now in settings.items() if before.get(name, now) != now
    ]
    changes += [f"model {name} is gone" for name in known if name not in models and name not in optional]
    changes += [f"model {name} is new" for name in models if name not in known and name not in optional]
    changes += [f"model {name} has changed" for name in models if known.get(name, models[name]) != models[name]]
    if changes:
        more = f"; and {len(changes) - 3} more" * (len(changes) > 3)
        raise OptionError(
            f"{folder} holds a different run ({'; '.join(changes[:3])}{more}): resume as it was, or use another --out"
        )
    if stored["version"] < VERSION:
        for name in KEPT:
            if (folder / name).exists() and not (copy := folder / f"version-{stored['version']}.{name}").exists():
                shutil.copyfile(folder / name, copy)
    updated = {**stored, "version": VERSION, "settings": {**before, **settings}, "models": {**known, **models}}
    if updated != stored:
        write_atomically(path, json.dumps(updated, indent=1) + "\n")
