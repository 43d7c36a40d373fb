"""A model file: which format it is in, and whether SCIP gets all of it."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from diversitree.errors import ModelError
from diversitree.reading.lp import looks_like_lp, rewrite_lp
from diversitree.reading.mps import looks_like_mps, rewrite_mps
from diversitree.reading.source import ModelSource, is_helper
from diversitree.solvers.quiet import captured_errors
from diversitree.support.text import COMPRESSED, decode, read_bytes

_SIGNATURES = {
    "cip": r"\A\s*STATISTICS\b",
    "osil": r"<osil\b",
    "opb": r"\A\*\s*#variable=",
    "cnf": r"^p cnf \d",
    "nl": r"\Ag\d+ ",
    "fzn": r"^var .*;\s*$",
}
FORMATS = ("mps", "lp", "rlp", "rew", "qps", "pip", "wbo", "zpl", *_SIGNATURES)
_ALIASES = {"rlp": "lp", "rew": "mps", "qps": "mps"}


def split_name(path: Path) -> tuple[str, str]:
    """A file's name without its extensions, and the format that they claim, if any."""
    name = path.stem if path.suffix.lower() in COMPRESSED else path.name
    stem, _, extension = name.rpartition(".")
    return (stem, extension.lower()) if stem and extension.lower() in FORMATS else (name, "")


def read_file(path: Path) -> ModelSource:
    """The model in a file, or a `ModelError` that starts with the path."""
    content = read_bytes(path)
    try:
        return _parse(content, *split_name(path))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _parse(content: bytes, name: str, claimed: str) -> ModelSource:
    if claimed == "nl" and content.startswith(b"b"):
        return checked(ModelSource(name, content, "nl", (), ()))
    text, guessed = decode(content)
    if not text.strip():
        raise ModelError("there is no model in it: the file is empty")
    if "\0" in text:
        raise ModelError("there is no model in it: it is not a text file")
    found = _format(text, _ALIASES.get(claimed, claimed))
    names: dict[str, str] = {}
    if found in ("lp", "mps"):
        text, names = (rewrite_lp if found == "lp" else rewrite_mps)(text)
    elif found in ("cip", "pip") and not re.search(r"^\s*end\s*$", text, re.MULTILINE | re.IGNORECASE):
        raise ModelError(f"the file is incomplete: a {found.upper()} file closes with END")
    source = checked(ModelSource(name, text.encode(), found, tuple(names), tuple(names.values())))
    if guessed and not all(user_name.isascii() for user_name in source.names):
        note = "The file is not UTF-8, so its names were read as Windows-1252. If they look wrong, save it as UTF-8."
        return replace(source, notes=(note,))
    return source


def _format(text: str, claimed: str) -> str:
    """Content decides between MPS and LP; the extension decides for formats that look like them."""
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


def checked(source: ModelSource) -> ModelSource:
    """`source` once SCIP has read it, with the names filled in if they were left to SCIP."""
    with captured_errors() as errors:
        try:
            model, _ = source.build()
        except KeyError:
            raise ModelError("SCIP lost a variable while reading it") from None
        except Exception:  # PySCIPOpt raises several classes, the base one among them.
            raise ModelError(_explain(errors(), source)) from None
    variables = sorted(model.getVars(), key=lambda variable: variable.getIndex())
    names = tuple(variable.name for variable in variables if not is_helper(variable.name))
    model.free()
    if not names:
        raise ModelError("there is no model in it: it has no variables")
    return source if source.names else replace(source, names=names, scip_names=names)


def _explain(errors: str, source: ModelSource) -> str:
    """SCIP's first complaint, in the user's names."""
    complaint = re.search(r"ERROR: (.+)", errors)
    cause = complaint[1].strip() if complaint else f"this build has no working reader for .{source.format}"
    user_names = dict(zip(source.scip_names, source.names, strict=True))
    cause = re.sub(r"\bv\d+\b", lambda name: user_names.get(name[0], name[0]), cause)
    if source.format == "mps":
        cause = re.sub(r" in line \d+", "", cause)
    return f"SCIP cannot read it: {cause}"
