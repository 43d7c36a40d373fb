"""Files that are read back later: written whole or not at all, and checked for their version."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from diversitree.errors import DiversiTreeError, OptionError
from diversitree.support.text import decode, read_bytes

if TYPE_CHECKING:
    from pydantic import BaseModel

Checked = TypeVar("Checked", bound="BaseModel")


def write_atomically(path: Path, text: str) -> None:
    """Replace `path`, so that a reader sees the old content or the new and nothing between."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise DiversiTreeError(f"{path}: cannot be written: {error.strerror}") from None


def read_text(path: Path) -> str:
    """A settings or results file, in any encoding."""
    return decode(read_bytes(path, OptionError))[0]


def read_versioned(path: Path, kind: str, version: int) -> dict[str, Any]:
    """A JSON file of this kind, in this version or an older one."""
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise OptionError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(data, dict) or data.get("format") != kind:
        raise OptionError(f'{path}: not a {kind} file: it lacks "format": "{kind}"')
    check_version(path, data.get("version"), version)
    return data


def check_version(path: Path, found: Any, known: int) -> None:
    """Refuse what a later release wrote."""
    if not isinstance(found, int | float) or not found >= 1:
        raise OptionError(f"{path}: its format version is {found!r}, not a number from 1")
    if found > known:
        raise OptionError(f"{path}: its format version is {found}, and this release reads up to {known}: upgrade")


def validated(schema: type[Checked], data: Any, where: object) -> Checked:
    """`data` as `schema`, or a one-line error on its first fault."""
    from difflib import get_close_matches

    from pydantic import ValidationError

    try:
        return schema.model_validate(data)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        near = get_close_matches(key, schema.model_fields, n=1)
        raise OptionError(f"{where}: unknown key {key!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    cause = fault["msg"].removeprefix("Value error, ")
    named = not key or cause.startswith(key.replace("_", "-"))
    raise OptionError(": ".join(str(part) for part in (where, "" if named else key, cause) if part))
