"""A model file: which format it is in, and who reads that."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.reading.lp import looks_like_lp, read_lp
from diversitree.reading.mps import looks_like_mps, read_mps
from diversitree.reading.scip import read_other
from diversitree.support.text import COMPRESSED, decode, read_bytes

_SIGNATURES = {
    "cip": r"\A\s*STATISTICS\b",
    "osil": r"<osil\b",
    "opb": r"\A\*\s*#variable=",
    "cnf": r"^p cnf \d",
    "nl": r"\Ag\d+ ",
    "fzn": r"^var .*;[ \t]*+$",
}
FORMATS = ("mps", "lp", "rlp", "rew", "qps", "pip", "wbo", "zpl", *_SIGNATURES)
_ALIASES = {"rlp": "lp", "rew": "mps", "qps": "mps"}
_GUESSED = "Names that are not UTF-8 were read as Windows-1252. If they look wrong, save the file as UTF-8."


def split_name(path: Path) -> tuple[str, str]:
    """A file's name without its extensions, and the format that they claim, if any."""
    name = path.stem if path.suffix.lower() in COMPRESSED else path.name
    stem, _, extension = name.rpartition(".")
    return (stem, extension.lower()) if stem and extension.lower() in FORMATS else (name, "")


def read_file(path: Path) -> Problem:
    """The model in a file, or a `ModelError` that starts with the path."""
    content = read_bytes(path)
    try:
        return replace(_parse(content, *split_name(path)), path=path.absolute())
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _parse(content: bytes, name: str, claimed: str) -> Problem:
    if is_binary(content, claimed):
        return read_other(name, content, claimed)
    text, guessed = decode(content)
    if not text.strip():
        raise ModelError("there is no model in it: the file is empty")
    if "\0" in text:
        raise ModelError("there is no model in it: it is not a text file")
    found = format_of(text, claimed)
    if found in ("lp", "mps"):
        problem = (read_lp if found == "lp" else read_mps)(text).finish(name)
    elif found in ("cip", "pip") and not re.search(r"^[ \t]*+end[ \t]*+$", text, re.MULTILINE | re.IGNORECASE):
        raise ModelError(f"the file is incomplete: a {found.upper()} file closes with END")
    else:
        problem = read_other(name, text.encode(), found)
    if guessed and not all(map(str.isascii, problem.names)):
        return replace(problem, notes=(_GUESSED, *problem.notes))
    return problem


def is_binary(content: bytes, claimed: str) -> bool:
    """Whether it is in the one format that is no text."""
    return claimed == "nl" and content.startswith(b"b")


def format_of(text: str, claimed: str) -> str:
    """Content decides between MPS and LP; the extension decides for formats that look like them."""
    claimed = _ALIASES.get(claimed, claimed)
    if claimed not in ("", "mps", "lp"):
        return claimed
    if looks_like_mps(text):
        return "mps"
    if looks_like_lp(text):
        return "lp"
    for found, signature in _SIGNATURES.items():
        if re.search(signature, text[:10_000], re.MULTILINE):
            return found
    if not claimed:
        raise ModelError("there is no model in it: it is not MPS, LP or another format that SCIP reads")
    return claimed
