"""Files that are read back later: checked for their version and their schema."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from diversitree.errors import OptionError
from diversitree.support.text import decode, read_bytes

if TYPE_CHECKING:
    from pydantic import BaseModel

Checked = TypeVar("Checked", bound="BaseModel")


def read_text(path: Path) -> str:
    """A settings or results file, in any encoding that `decode` takes."""
    try:
        return decode(read_bytes(path, OptionError))[0]
    except UnicodeError as error:
        raise OptionError(f"{path}: {error}") from None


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
