"""Solutions to start from: solvers' files, our own results, and dicts."""

from __future__ import annotations

import csv
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from diversitree.answer import Answer, Solution
from diversitree.errors import OptionError
from diversitree.reading.aliases import Aliases
from diversitree.reading.counting import values_by_name
from diversitree.reading.solution_formats import Origin, Values, parse
from diversitree.support.storage import read_text

__all__ = ["Given", "Values", "read_starts"]


@dataclass(frozen=True)
class Given:
    """The values of one start, by variable name."""

    label: str
    solutions: Sequence[Values]
    sparse: bool = False
    """Whether its format leaves out zeros. If not, a variable that is missing may have any value."""
    origin: Origin | None = None
    """If it is a result of ours."""
    title: str | None = None
    """The first cell of a row that was passed over as a table's titles."""

    def check_title(self, names: Sequence[str]) -> None:
        """A row such as `Leeds,open` looks like titles, and only the model's names tell that it is not."""
        if self.title and self.title in names:
            raise OptionError(f"{self.label}: line 1 names the variable {self.title}, but its value is not a number")

    @property
    def plans(self) -> Sequence[Values]:
        """Without a result's reference."""
        return self.solutions[: self.origin.plans] if self.origin else self.solutions


def read_starts(starts: object, model: object = None) -> list[Given]:
    """From one start or a list of them, whose keys may be a live model's variables. A bad one raises `OptionError`."""
    listed = starts if isinstance(starts, list | tuple) else [] if starts is None else [starts]
    return [_read(start, model, f"number {number}") for number, start in enumerate(listed, 1)]


def _read(start: object, model: object, label: str) -> Given:
    if isinstance(start, Answer):
        return Given(
            label, [own.values for own in (*start.solutions, start.reference) if own], True, Origin.of(vars(start))
        )
    if isinstance(start, Solution):
        return Given(label, [start.values], sparse=True)
    if isinstance(start, Mapping):
        return Given(label, [_numbers(values_by_name(model, start), f"start {label}")])
    if not isinstance(start, str | os.PathLike):
        raise OptionError(
            f"a start or a plan must be a file, a result, or a dict from names to values, not {start!r:.60}"
        )
    path = Path(start).expanduser()
    aliases = Aliases(model)
    if not path.is_dir():
        return _read_file(path, aliases)
    if not (files := [_read_file(file, aliases) for file in sorted(path.glob("*.sol"))]):
        raise OptionError(f"{path}: the folder holds no .sol files to start from")
    return Given(path.name, [own for file in files for own in file.solutions], all(file.sparse for file in files))


def _read_file(path: Path, aliases: Aliases) -> Given:
    text = read_text(path).strip()
    try:
        solutions, sparse, origin, title = parse(text)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        csv.Error,
        ElementTree.ParseError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise OptionError(f"{path}: not a solution file or a result that can be read: {cause}") from None
    named = [{aliases.resolve(name): value for name, value in values.items()} for values in solutions]
    return Given(
        path.name, [_numbers(values, str(path)) for values in named], sparse, origin, title and aliases.resolve(title)
    )


def _numbers(values: Mapping[Any, Any], where: str) -> Values:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
            raise OptionError(f"{where}: the value of {name} must be a finite number, not {value!r:.40}")
    return {name: float(value) for name, value in values.items() if value is not None}
