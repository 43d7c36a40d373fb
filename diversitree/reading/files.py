"""A model file: which format it is in, and who reads that."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.reading.escapes import unescaped
from diversitree.reading.flatzinc import read_flatzinc
from diversitree.reading.lp import looks_like_lp, read_lp
from diversitree.reading.mps import looks_like_mps, read_mps
from diversitree.reading.scip import read_other
from diversitree.reading.scip.nl import with_names
from diversitree.support.text import COMPRESSED, decode, read_bytes

_SIGNATURES = {
    "cip": r"\A\s*STATISTICS\b",
    "osil": r"<osil\b",
    "opb": r"\A\*\s*#variable=",
    "cnf": r"^p cnf \d",
    "nl": r"\Ag\d+ ",
    "fzn": r"^(?:var |array \[|predicate ).*;[ \t]*+$",
}
FORMATS = ("mps", "lp", "rlp", "rew", "qps", "pip", "wbo", "zpl", *_SIGNATURES)
_ALIASES = {"rlp": "lp", "rew": "mps", "qps": "mps"}
_GUESSED = "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as UTF-8."


def split_name(path: Path) -> tuple[str, str]:
    """A file's name without its extensions, and the format that they claim, if any."""
    name = path.stem if path.suffix.lower() in COMPRESSED else path.name
    stem, _, extension = name.rpartition(".")
    return (stem, extension.lower()) if stem and extension.lower() in FORMATS else (name, "")


def read_file(path: Path) -> Problem:
    """The model in a file, or a `ModelError` that starts with the path."""
    content = read_bytes(path)
    try:
        return _parse(content, path)
    except (ModelError, UnicodeError) as error:
        raise ModelError(f"{path}: {error}") from None


def _parse(content: bytes, path: Path) -> Problem:
    claimed = split_name(path)[1]
    if is_binary(content, claimed):
        return _read_nl(content, path)
    text, guessed = decode(content)
    try:
        problem = _parse_text(text, path)
    except ModelError as error:
        if not guessed:
            raise
        raise ModelError(f"{error} (the file is not UTF-8, and was read as Windows-1252)") from None
    if guessed and not all(map(str.isascii, problem.names)):
        return replace(problem, notes=(_GUESSED, *problem.notes))
    return problem


def _parse_text(text: str, path: Path) -> Problem:
    if not text.strip():
        raise ModelError("there is no model in it: the file is empty")
    name, claimed = split_name(path)
    found = format_of(text, claimed)
    if found in ("lp", "mps"):
        problem = (read_lp if found == "lp" else read_mps)(text).finish(name)
        return replace(problem, names=unescaped(problem.names, text), row_names=unescaped(problem.row_names, text))
    if found == "fzn":
        return read_flatzinc(text, _beside(path, "ozn")).finish(name)
    if found == "nl":
        return _read_nl(text.encode(), path)
    if found in ("cip", "pip") and not re.search(r"^[ \t]*+end[ \t]*+$", text, re.MULTILINE | re.IGNORECASE):
        raise ModelError(f"the file is incomplete: a {found.upper()} file closes with END")
    return read_other(name, text.encode(), found)


def _read_nl(content: bytes, path: Path) -> Problem:
    problem = read_other(split_name(path)[0], content, "nl")
    return with_names(problem, content, _beside(path, "col"), _beside(path, "row"))


def _beside(path: Path, extension: str) -> str:
    """The text of the file that a modelling system wrote with the model, or nothing if there is none."""
    companion = path.with_name(f"{split_name(path)[0]}.{extension}")
    if not companion.is_file():
        return ""
    try:
        return decode(read_bytes(companion))[0]
    except UnicodeError as error:
        raise ModelError(f"{companion.name}: {error}") from None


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
