"""CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable


def cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe; whole numbers lose their point."""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r") else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """The rows as text. It starts with a byte-order mark if Excel would garble it without."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text
