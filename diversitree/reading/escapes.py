"""Xpress writes `New York` as `New@20York`, and `1st` as `@_1st`, in models and in solutions."""

from __future__ import annotations

import re
from collections.abc import Iterable

_DECLARATION = re.compile(r"^[\\*] ?Names escaped using: (\S)", re.MULTILINE)


def unescaped(names: Iterable[str], text: str) -> tuple[str, ...]:
    """The names as the user gave them, if the head of the file's `text` says that they are escaped."""
    declared = _DECLARATION.search(text[:1000])
    if not declared:
        return tuple(names)
    escape = re.compile(re.escape(declared[1]) + "(?:_|([0-9A-F]{2}))")
    return tuple(escape.sub(_character, name) for name in names)


def _character(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)) if escape[1] else ""
