"""What kind of output a path asks for, and whether it can be written. Imports nothing heavy.

Links are followed, also to what does not exist yet. Check before a long run, so that its result is not lost.
"""

from __future__ import annotations

import os
import stat
from pathlib import Path

from diversitree.errors import OptionError
from diversitree.support import solution_files

FOLDER = ""


def check_destination(path: str | os.PathLike[str], solutions: int) -> str:
    """The extension, or `FOLDER`, for a result with at most this many solutions."""
    target = Path(path)
    kind = target.suffix.lower()
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):
        kind = FOLDER
    elif kind not in (".json", ".csv", ".html") and (kind or os.path.exists(target)):
        raise OptionError(f"{path}: output must end in .json, .csv or .html, or be a folder for .sol files")
    if kind != FOLDER:
        check_file(target)
        return kind
    check_folder(target)
    for file in solution_files.in_the_way(target, solutions):
        if os.path.exists(file) and not solution_files.is_ours(file):
            raise not_ours(file)
        check_file(file)
    return kind


def not_ours(path: Path) -> OptionError:
    """The error for a user's file that has the name of one that we would write."""
    return OptionError(
        f"{path}: would be overwritten, and is not as diversitree wrote it: move it, or use another --out"
    )


def check_file(path: Path) -> None:
    """Refuse a file that cannot be made or written to."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        check_folder(Path(os.path.realpath(path)).parent)
        return
    except OSError as error:
        raise OptionError(f"{path}: cannot be written: {error.strerror}") from None
    if stat.S_ISDIR(mode):
        raise OptionError(f"{path}: is a folder, where a file is needed")
    if is_read_only(path):
        raise OptionError(f"{path}: is read-only")


def is_read_only(path: Path) -> bool:
    """The mode counts for the superuser too: it says that the file is meant to stay."""
    return not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    folder = Path(os.path.realpath(folder))
    existing = next(parent for parent in (folder, *folder.parents) if os.path.lexists(parent))
    if not existing.is_dir():
        raise OptionError(f"{existing}: is a file, where a folder is needed")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise OptionError(f"{existing}: cannot be written to")
