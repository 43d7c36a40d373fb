"""What kind of output a path asks for, and whether it can be written. Imports nothing heavy."""

from __future__ import annotations

import os
from pathlib import Path

from diversitree.errors import OptionError

FOLDER = ""


def check_destination(path: str | os.PathLike[str]) -> str:
    """The extension, or `FOLDER`. Call it before a long run, so that its result is not lost."""
    target = Path(path)
    kind = FOLDER if target.is_dir() or os.fspath(path).endswith(("/", os.sep)) else target.suffix.lower()
    if kind not in (FOLDER, ".json", ".csv", ".html"):
        raise OptionError(f"{path}: output must end in .json, .csv or .html, or be a folder for .sol files")
    check_folder(target if kind == FOLDER else target.parent)
    return kind


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    existing = next(parent for parent in (folder, *folder.absolute().parents) if os.path.lexists(parent))
    if not existing.is_dir():
        raise OptionError(f"{existing}: is a file, where a folder is needed")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise OptionError(f"{existing}: cannot be written to")
