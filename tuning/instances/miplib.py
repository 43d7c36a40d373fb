"""MIPLIB's instances: from a data folder, else the user's cache, else a checksummed download."""

from __future__ import annotations

import csv
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pooch

from diversitree import DiversiTreeError, ModelError, OptionError
from diversitree.steps import split_name
from tuning.cache import user_cache
from tuning.instances.download import Downloader


@dataclass(frozen=True)
class Entry:
    """A row of the table."""

    name: str
    set: str
    """`paper` or `2017`."""
    split: str
    file: str
    optimum: float
    """Proved for the paper's; for the others the best that is known."""
    sha256: str
    url: str


def table() -> list[Entry]:
    """Every instance: `train`, `test`, and the railway `example`."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return [
            Entry(row["name"], row["set"], row["split"], row["file"], float(row["optimum"]), row["sha256"], row["url"])
            for row in csv.DictReader(file)
        ]


class Library:
    """Finds the files."""

    def __init__(self, data_dir: Path | None = None, say: Callable[[str], None] = lambda _: None) -> None:
        folder = data_dir or os.environ.get("DIVERSITREE_DATA")
        self._local: dict[str, Path] = {}
        self._downloader = Downloader(say)
        if folder:
            if not Path(folder).is_dir():
                raise OptionError(f"{folder}: no such folder ({'--data-dir' if data_dir else 'DIVERSITREE_DATA'})")
            named = ((split_name(path), path) for path in sorted(Path(folder).iterdir()))
            self._local = {name.lower(): path for (name, kind), path in named if kind}

    def path(self, entry: Entry) -> Path:
        """The instance's file, downloaded if need be."""
        if entry.name.lower() in self._local:
            return self._local[entry.name.lower()]
        cache = user_cache() / "miplib"
        # A download only lands with the right checksum. So a file with another may be the user's, and is left alone.
        for cached in (cache / entry.file, cache / entry.sha256 / entry.file):
            if not os.path.lexists(cached):
                break
            if cached.is_file() and pooch.file_hash(str(cached)) == entry.sha256:
                return cached
        mirror = os.environ.get("DIVERSITREE_MIRROR")
        url = f"{mirror.rstrip('/')}/{entry.file}" if mirror else entry.url
        self._downloader.fetch(url, entry.sha256, cached)
        return cached


def no_files(cause: str) -> DiversiTreeError:
    """The error for when not one instance is to be had."""
    return ModelError(f"no MIPLIB files: {cause}. Give a folder of them with --data-dir, or try --instances demo")
