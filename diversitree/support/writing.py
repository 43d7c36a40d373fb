"""Writing a file: whole or not at all where that is possible, and with no change but to its content."""

from __future__ import annotations

import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from diversitree.errors import DiversiTreeError
from diversitree.support.destination import check_file

_STDOUT = 1
_STDERR = 2


def write_atomically(path: Path, text: str) -> None:
    """Write to whatever `path` leads to. A file keeps its mode, its owner and its links."""
    content = text.encode(errors="surrogateescape")
    check_file(path)
    try:
        if not path.exists():
            _replace(path, content, None)
            return
        before = path.stat()
        if descriptor := _own_stream(before):
            # Opening it again would erase what a shell's `>>` is to keep, and what we print would overwrite it.
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif _can_be_replaced(path, before):
            _replace(path, content, before)
        else:
            path.write_bytes(content)
    except OSError as error:
        raise DiversiTreeError(f"{path}: cannot be written: {error.strerror}") from None


def _own_stream(file: os.stat_result) -> int | None:
    for descriptor in (_STDOUT, _STDERR):
        with suppress(OSError):
            if os.path.samestat(file, os.fstat(descriptor)):
                return descriptor
    return None


def _can_be_replaced(path: Path, file: os.stat_result) -> bool:
    """Whether a new file can take its place unnoticed: not that of a pipe, a device, or a file with two names."""
    if not stat.S_ISREG(file.st_mode) or file.st_nlink != 1 or not os.access(path.resolve().parent, os.W_OK):
        return False
    if os.name != "posix" or os.geteuid() == 0:
        return True
    return file.st_uid == os.geteuid() and file.st_gid in (os.getegid(), *os.getgroups())


def _replace(path: Path, content: bytes, before: os.stat_result | None) -> None:
    """A reader sees the old content or the new, and nothing between."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".diversitree-{secrets.token_hex(8)}.partial")
    # No one may open the new content of a private file before it has that file's mode.
    partial.touch(0o600 if before else 0o666, exist_ok=False)
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if before:
            _take_attributes(partial, target, before)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _take_attributes(new: Path, old: Path, wanted: os.stat_result) -> None:
    present = new.stat()
    if (present.st_uid, present.st_gid) != (wanted.st_uid, wanted.st_gid):
        os.chown(new, wanted.st_uid, wanted.st_gid)
    # This copies access control lists with the mode, but also the times, which must be new.
    shutil.copystat(old, new)
    os.utime(new)
