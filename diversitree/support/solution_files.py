"""The names of the `.sol` files in an output folder, and which of them we wrote. Imports nothing heavy.

A file's last line is a checksum of its name and content. So one that the user has edited or renamed is theirs.
"""

from __future__ import annotations

import os
import re
import zlib
from pathlib import Path

from diversitree.support.tables import cell

_NAME = re.compile(r"solution_([0-9]{2,})\.sol")
_START = "objective value: "
_SEAL = "# diversitree checksum: "


def name(number: int, solutions: int) -> str:
    """The file of one solution in a set of this size. Names sort as the numbers do."""
    return f"solution_{number:0{_digits(solutions)}}.sol"


def sealed(file_name: str, text: str) -> str:
    """The text, with the line by which we know it again."""
    checksum = zlib.crc32((file_name + text).encode(errors="surrogateescape"))
    return f"{text}{_SEAL}{checksum:08x}\n"


def in_the_way(folder: Path, solutions: int) -> list[Path]:
    """What has a name that a set of this size needs, or a smaller set."""
    found = []
    for path, number in _numbered(folder):
        largest_set = min(solutions, 10 ** len(number) - 1)
        if 1 <= int(number) <= largest_set and _digits(largest_set) == len(number):
            found.append(path)
    return found


def is_ours(path: Path) -> bool:
    """Whether some release wrote this, under this name."""
    text = _content(path)
    return _has_seal(path, text) or _is_from_before_seals(text)


def earlier_sets(folder: Path) -> list[Path]:
    """The files that we wrote. A link is the user's, whatever it leads to."""
    found: set[Path] = set()
    for path, number in _numbered(folder):
        text = _content(path)
        # With no seal, only an unbroken run from 1 tells a member of a set from a copy that the user has kept.
        previous = path.with_name(f"solution_{int(number) - 1:0{len(number)}}.sol")
        in_run = int(number) == 1 or previous in found
        if _has_seal(path, text) or (in_run and _is_from_before_seals(text)):
            found.add(path)
    return sorted(path for path in found if not path.is_symlink())


def _digits(solutions: int) -> int:
    return max(len(str(solutions)), 2)


def _numbered(folder: Path) -> list[tuple[Path, str]]:
    paths = sorted(folder.glob("solution_*.sol"))
    return [(path, match[1]) for path in paths if (match := _NAME.fullmatch(path.name))]


def _content(path: Path) -> str:
    """Empty for what cannot be ours. Reading a pipe would block."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return ""
    with path.open(encoding="utf-8", errors="surrogateescape", newline="") as file:
        if file.read(len(_START)) != _START:
            return ""
        return _START + file.read()


def _has_seal(path: Path, text: str) -> bool:
    return text == sealed(path.name, text.rpartition(_SEAL)[0])


def _is_from_before_seals(text: str) -> bool:
    """Releases up to 0.3 are known by their exact layout. SCIP pads its lines, and adds each variable's cost."""
    if not text.endswith("\n"):
        return False
    objective, *lines = text.removeprefix(_START).removesuffix("\n").split("\n")
    if lines[:1] in (["# sense: minimize"], ["# sense: maximize"]):
        del lines[0]
    try:
        return objective == repr(float(objective)) and all(map(_is_as_we_write, lines))
    except ValueError:
        return False


def _is_as_we_write(line: str) -> bool:
    variable, _, value = line.rpartition(" ")
    is_plain = variable == variable.strip() and not line.startswith("# ")
    return is_plain and float(value) != 0 and value == str(cell(float(value)))
