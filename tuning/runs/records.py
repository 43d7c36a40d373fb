"""`runs.csv`: a row per finished solver run, which is also what a resumed run starts from."""

from __future__ import annotations

import csv
import io
import os
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from sys import intern
from typing import Any, NamedTuple

from diversitree import DiversiTreeError
from diversitree.support import cell, check_version

VERSION = 1
FAILED = "failed"


class RunKey(NamedTuple):
    """Everything that decides a run's outcome."""

    digest: str
    gap: float
    pool: int
    count: int  # type: ignore[assignment]
    rule: str
    alpha: float
    beta: float
    s: float
    form: str
    seed: int
    work_limit: int


@dataclass(frozen=True, slots=True)
class Measure:
    """What a run gave."""

    status: str
    """A search's status, or `failed`."""
    solutions: int = 0
    pool_size: int = 0
    dbin: float = 0.0
    padded_dbin: float = 0.0
    pool_dbin: float = 0.0
    work: int = 0
    seconds: float = 0.0
    error: str = ""


_KEY_TYPES: tuple[Any, ...] = (intern, float, int, int, intern, float, float, float, intern, int, int)
_MEASURE_TYPES: tuple[Any, ...] = (intern, int, int, float, float, float, int, float, str)
COLUMNS = ("version", "instance", "stage", *RunKey._fields, *(field.name for field in fields(Measure)))


def drop_torn_line(path: Path) -> None:
    """Cut off a last line that a crash left unfinished."""
    if path.exists():
        content = path.read_bytes()
        if content and not content.endswith(b"\n"):
            os.truncate(path, content.rfind(b"\n") + 1)


class RunLog:
    """Appends each record as it comes, and holds them all by key."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.measures: dict[RunKey, Measure] = {}
        drop_torn_line(path)
        if path.exists() and path.stat().st_size:
            self._load()
        else:
            self._append(COLUMNS)

    def add(self, instance: str, stage: str, key: RunKey, measure: Measure) -> None:
        """Record a run."""
        self._append((VERSION, instance, stage, *key, *astuple(measure)))
        self.measures[key] = measure

    def _append(self, row: tuple[object, ...]) -> None:
        line = io.StringIO()
        one_line = (" ".join(value.splitlines()) if isinstance(value, str) else value for value in row)
        csv.writer(line, lineterminator="\n").writerow(map(cell, one_line))
        try:
            with self.path.open("a", encoding="utf-8", errors="replace", newline="") as file:
                file.write(line.getvalue())
        except OSError as error:
            raise DiversiTreeError(
                f"{self.path}: cannot be written: {error.strerror}. Finished runs are kept; run again to resume"
            ) from None

    def _load(self) -> None:
        with self.path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = csv.reader(file)
            try:
                header = tuple(next(rows))
                for row in filter(None, rows):
                    check_version(self.path, int(row[0]) if row[0].isdigit() else row[0], VERSION)
                    typed = [kind(text) for kind, text in zip((*_KEY_TYPES, *_MEASURE_TYPES), row[3:], strict=True)]
                    self.measures[RunKey._make(typed[: len(_KEY_TYPES)])] = Measure(*typed[len(_KEY_TYPES) :])
            except DiversiTreeError:
                raise
            except (ValueError, csv.Error):
                raise DiversiTreeError(f"{self.path}: line {rows.line_num} is damaged; delete it to resume") from None
        if header != COLUMNS:
            raise DiversiTreeError(f"{self.path}: these are not the columns of a run log; use another --out")
