"""The output folder: one driver at a time, no user's file overwritten, and no resuming under other settings."""

from __future__ import annotations

import filecmp
import json
import os
import re
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from diversitree import DiversiTreeError, OptionError, __version__
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP
from diversitree.support import check_file, check_folder, not_ours, read_versioned, write_atomically

KIND = "diversitree-run"
VERSION = 4
REVISION = f"{__version__}-{zlib.crc32(repr((Settings(), LINEUP)).encode()):08x}"
"""Names this release's search. Runs and trials of another stay in their files, and are not used."""
KEPT = ("run.json", "presets.json", "report.html")
"""In a folder of another revision, these are about to be written anew, from other runs."""
MARKS = {
    "run.json": rb'"format":\s*"diversitree-run"',
    "runs.csv": rb"\A\W*version\W+instance\W+stage\b",
    "optuna.log": rb'\A\{"op_code":',
    "presets.json": rb'"command":\s*"python -m tuning\.run',
    "report.html": rb"<title>Tuning report: ",
    "summary.csv": rb"\A\W*gap\W+pool\W+contender\b",
}
"""What every release has written into each file."""
MARK_BYTES = 1 << 24
"""So much of a file is searched for its mark."""


@contextmanager
def claimed(folder: Path, names: Iterable[str]) -> Iterator[None]:
    """The folder, for writing these files. The operating system holds the lock, so it goes with the process."""
    check_folder(folder)
    for name in names:
        check_file(folder / name)
        if (folder / name).exists() and not _is_ours(folder / name):
            raise not_ours(folder / name)
    folder.resolve().mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".diversitree.lock", timeout=0)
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


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(MARK_BYTES)
    if not start:
        return True
    # A job writes `run.json` first. Without it, these were brought here from another job.
    if path.name in KEPT and not path.with_name("run.json").exists():
        return False
    return re.search(MARKS[path.name], start) is not None


def recorded_splits(folder: Path) -> dict[str, str]:
    """The models' splits, by name and by content, if a run has begun here. They stay, whatever would be drawn now."""
    if not _has_begun(folder):
        return {}
    models = _read_run(folder)["models"]
    known = {name: model for name, model in models.items() if model.get("split") in ("train", "test")}
    return {key: model["split"] for name, model in known.items() for key in (name, model.get("digest", name))}


def _has_begun(folder: Path) -> bool:
    return (folder / "run.json").exists() and (folder / "runs.csv").exists()


def check_resumable(folder: Path, settings: Mapping[str, Any], models: Mapping[str, Mapping[str, str]]) -> None:
    """Write `run.json` on the first run, and compare with it on later ones. Models may come, go and change."""
    path = folder / "run.json"
    run: dict[str, Any] = {"format": KIND, "version": VERSION, "revision": REVISION, "settings": {}, "models": {}}
    stored = run
    if path.exists():
        stored = _read_run(folder)
    if _has_begun(folder):
        _refuse_changes(folder, stored["settings"], settings)
        run = stored | {"revision": REVISION}
    if stored["revision"] != REVISION:
        for original in (folder / name for name in KEPT if (folder / name).exists()):
            keep_copy(original, stored["revision"])
    run = run | {"settings": {**run["settings"], **settings}, "models": {**run["models"], **models}}
    if run != stored or not path.exists():
        write_atomically(path, json.dumps(run, indent=1) + "\n")


def _read_run(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    stored = read_versioned(path, KIND, VERSION)
    try:
        _migrate(stored)
        stored["revision"] = Path(stored["revision"]).name
        stored["settings"] = dict(stored["settings"])
        stored["models"] = {name: dict(model) for name, model in stored["models"].items()}
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise OptionError(f"{path}: is damaged: {error!r}") from None
    return stored


def _migrate(stored: dict[str, Any]) -> None:
    """Bring `run.json` up to today's version. A setting that it does not hold may take any value."""
    version = stored["version"]
    settings = stored["settings"]
    # A setting that was left out was stored as its default of the time.
    if version < 2 and settings["pool"] == [max(settings["count"], 100)]:
        del settings["pool"]
    if version < 3 and settings["sampler"] == "tpe":
        del settings["sampler"]
    if version < 4:
        stored["revision"] = f"version-{version}"
    stored["version"] = VERSION


def _refuse_changes(folder: Path, before: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    changes = [
        f"{name} was {before[name]}, now {now}" for name, now in settings.items() if before.get(name, now) != now
    ]
    if changes:
        more = f"; and {len(changes) - 3} more" * (len(changes) > 3)
        raise OptionError(
            f"{folder} holds a different run ({'; '.join(changes[:3])}{more}): resume as it was, or use another --out"
        )


def keep_copy(original: Path, prefix: str) -> Path:
    """Under the first name that is free, or that holds this very content."""
    copy = original.with_name(f"{prefix}.{original.name}")
    numbers = count(2)
    while os.path.lexists(copy) and not (copy.is_file() and filecmp.cmp(original, copy, shallow=False)):
        copy = original.with_name(f"{prefix}.{next(numbers)}.{original.name}")
    if not copy.exists():
        shutil.copy2(original, copy)
    return copy
