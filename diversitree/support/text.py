"""From a file to its text, whatever it was compressed with or saved as."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path

from diversitree.errors import DiversiTreeError, ModelError

MAX_BYTES = 1 << 30
COMPRESSED = (".gz", ".bz2", ".xz")
_CHUNK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_UTF8 = re.compile(r"(?<!\S)[^\s\udc80-\udcff]*+[\udc80-\udcff]\S*+", re.ASCII)
# What word processors and old editors put in place of plain characters.
_PLAIN = {"\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


def read_bytes(path: Path, error: type[DiversiTreeError] = ModelError) -> bytes:
    """The file's content, decompressed if its first bytes say so."""
    too_large = error(f"{path}: larger than the limit of {MAX_BYTES >> 20:,} MiB, uncompressed")
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_BYTES:
                raise too_large
            stream = _decompressing(file)
            chunks, size = [], 0
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                if size > MAX_BYTES:
                    raise too_large
                chunks.append(chunk)
    except FileNotFoundError:
        raise error(f"{path}: no such file") from None
    except IsADirectoryError:
        raise error(f"{path}: is a folder, not a file") from None
    except EOFError:
        raise error(f"{path}: the compressed file is incomplete") from None
    except (OSError, lzma.LZMAError, zlib.error) as cause:
        raise error(f"{path}: cannot be read: {getattr(cause, 'strerror', None) or cause}") from None
    content = b"".join(chunks)
    if content.startswith(b"PK\x03\x04"):
        raise error(f"{path}: is a zip archive; unpack it first (gzip, bzip2 and xz are read as they are)")
    return content


def _decompressing(file: io.BufferedReader) -> io.BufferedIOBase:
    start = file.peek(6)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if start.startswith(b"BZh"):
        return bz2.BZ2File(file)
    if start.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(file)
    return file


def decode(content: bytes) -> tuple[str, bool]:
    """Text with plain line ends, and whether its encoding is a guess."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guessed = False
    try:
        text = content.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        # Word by word: Gurobi writes the names of rows in UTF-8, and those of columns in Latin-1.
        guessed = True
        text = _NOT_UTF8.sub(_as_windows_1252, content.decode("utf-8", errors="surrogateescape"))
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return text, guessed


def _as_windows_1252(word: re.Match[str]) -> str:
    content = word[0].encode("utf-8", errors="surrogateescape")
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")
