"""From a file to its text, whatever it was compressed with or saved as."""

from __future__ import annotations

import logging
from pathlib import Path

from diversitree.errors import DiversiTreeError, ModelError

MAX_BYTES = 1 << 30
COMPRESSED = (".gz", ".bz2", ".xz", ".zst")
_NOT_TEXT = "it is not a text file, or it is UTF-16 that is cut short or lacks its byte-order mark; save it as UTF-8"
_CHUNK = 1 << 22
# Latin-1 takes any bytes, so no statistical guess is ever made: those misread short files.
_ENCODINGS = ("utf-8", "windows-1252", "latin-1")
# What word processors and old editors put in place of plain characters.
_PLAIN = {"\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}

# It warns of lost characters in an empty file, which has an error of its own.
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())


def read_bytes(path: Path, error: type[DiversiTreeError] = ModelError) -> bytes:
    """The file's content, decompressed if its first bytes say so."""
    from xopen import xopen

    chunks = []
    size = 0
    try:
        # Given a name, xopen would go by its extension, and browsers unpack a download but leave it its `.gz`.
        with (
            path.open("rb") as file,
            open(file.fileno(), "rb", closefd=False) as nameless,
            xopen(nameless, "rb", threads=0) as stream,
        ):
            while size <= MAX_BYTES and (chunk := stream.read(_CHUNK)):
                size += len(chunk)
                chunks.append(chunk)
    except FileNotFoundError:
        raise error(f"{path}: no such file") from None
    except IsADirectoryError:
        raise error(f"{path}: is a folder, not a file") from None
    except EOFError:
        raise error(f"{path}: the compressed file is incomplete") from None
    except OSError as cause:
        raise error(f"{path}: cannot be read: {cause.strerror or cause}") from None
    except Exception as cause:  # Each decompressor has a class of its own.
        raise error(f"{path}: cannot be read: the compressed file is damaged ({cause})") from None
    if size > MAX_BYTES:
        raise error(f"{path}: larger than the limit of {MAX_BYTES >> 20:,} MiB, uncompressed")
    content = b"".join(chunks)
    if content.startswith(b"PK\x03\x04") and path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        raise error(f"{path}: is a spreadsheet; save it as CSV")
    if content.startswith(b"PK\x03\x04"):
        raise error(f"{path}: is a zip archive; unpack it first (gzip, bzip2, xz and zstd are read as they are)")
    return content


def decode(content: bytes) -> tuple[str, bool]:
    """Text with plain line ends, and whether its encoding is a guess. A `UnicodeError` says why it is no text."""
    from bs4 import UnicodeDammit

    decoded = UnicodeDammit(content, user_encodings=_ENCODINGS)
    text = decoded.unicode_markup or ""
    if "\0" in text:
        raise UnicodeError(_NOT_TEXT)
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return text, decoded.original_encoding in _ENCODINGS[1:]
