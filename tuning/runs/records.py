"""`runs.csv`: a row per finished solver run, which is also what a resumed run starts from."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from pathlib import Path
from sys import intern
from typing import Any, NamedTuple, get_type_hints

from diversitree import DiversiTreeError
from diversitree.settings import Setting, Settings
from diversitree.support import cell, check_version, write_atomically
from tuning.folder import REVISION

VERSION = 4
FAILED, CUT = "failed", "cut"


class RunKey(NamedTuple):
    """Everything that decides a run's outcome. The defaults are what a row of version 1 stands for."""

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
    effort: str = "tree"
    budget: float = 0.0
    ceiling: int = 0
    """In version 2, a trial's limit in ticks."""
    search: str = ""
    """The other settings that differ from the default, as `name=value` with spaces between."""
    revision: str = "0.1.0"
    part: str = "search"
    mip_gap: float = 0.0
    time_limit: float = 0.0
    vars: str = ""
    spread: str = "mean"
    hint: str = ""
    """Which memory it had."""

    @property
    def settings(self) -> Settings:
        """Those of the run."""
        changes = dict(change.split("=") for change in self.search.split())
        selector = Setting(self.alpha, self.beta, self.s, self.form)
        return Settings.of(
            selector, {name: value if value.isalpha() else json.loads(value) for name, value in changes.items()}
        )


@lru_cache(maxsize=1024)
def search_text(settings: Settings) -> str:
    """For `RunKey.search`."""
    return " ".join(f"{name}={cell(value)}" for name, value in settings.changes().items())


@dataclass(frozen=True, slots=True)
class Measure:
    """What a run gave."""

    status: str
    """A search's status, a proof's basis, `cut` or `failed`."""
    solutions: int = 0
    pool_size: int = 0
    dbin: float = 0.0
    padded_dbin: float = 0.0
    pool_dbin: float = 0.0
    work: int = 0
    seconds: float = 0.0
    error: str = ""
    ticks: int = 0
    cpu_seconds: float = 0.0
    objective: float = math.nan
    bound: float = math.nan
    stops: str = ""
    """In version 3, where it would have ended with less patience."""
    ladder: str = ""
    """For each member, best first, `(objective:padded_dbin)` of the members up to it."""
    trace: str = ""
    """From where the optimum was settled and the set full, `(set_work:cpu_seconds:dbin)`."""

    def fault(self) -> str:
        """Why it did not get to its end, if it did not."""
        if self.status == FAILED:
            return f"a run failed: {self.error} (--retry-failed tries it again)"
        return f"a run was cut off after {self.seconds:.0f} s" * (self.status == CUT)


def to_text(rows: Iterable[Iterable[float]]) -> str:
    """For `ladder` and `trace`."""
    return " ".join(f"({':'.join(f'{value:.12g}' for value in row)})" for row in rows)


@lru_cache(maxsize=4096)
def from_text(text: str) -> list[tuple[float, ...]]:
    """The reverse."""
    return [tuple(map(float, row.strip("()").split(":"))) for row in text.split()]


def _number(text: str) -> float:
    return float(text or "nan")


_TYPES: dict[str, Any] = {
    name: {str: intern, float: _number}.get(kind, kind)
    for of in (RunKey, Measure)
    for name, kind in get_type_hints(of).items()
}
_MEASURED = tuple(field.name for field in fields(Measure))
COLUMNS = (
    *("version", "instance", "stage", *RunKey._fields[:11], *_MEASURED[:9]),
    *(*RunKey._fields[11:16], *_MEASURED[9:10]),
    *(*RunKey._fields[16:], *_MEASURED[10:]),
)
"""A later version only adds columns at the end, so earlier rows stay as they are."""
_HEADER = ",".join(COLUMNS) + "\n"
_COLUMNS_OF = {1: COLUMNS[:23], 2: COLUMNS[:29], 3: COLUMNS[:-1], VERSION: COLUMNS}


def _record(row: list[str]) -> tuple[RunKey, Measure]:
    """From a row of any version. The columns that it lacks have their defaults."""
    columns = _COLUMNS_OF[int(row[0])]
    # A spreadsheet fills up the short rows.
    if not any(row[len(columns) :]):
        row = row[: len(columns)]
    typed = {name: _TYPES[name](text) for name, text in zip(columns[3:], row[3:], strict=True)}
    measure = Measure(**{name: typed.pop(name) for name in _MEASURED if name in typed})
    return RunKey(**typed), measure


class RunLog:
    """Appends each record as it comes, and holds them all by key, those of other revisions too."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.measures: dict[RunKey, Measure] = {}
        self._mended = ""
        """If the file has an earlier header or a torn last line: what replaces it before a record is added."""
        if path.exists():
            self._load()
        else:
            write_atomically(path, _HEADER)

    def current(self) -> dict[RunKey, Measure]:
        """The records of this revision."""
        return {key: measure for key, measure in self.measures.items() if key.revision == REVISION}

    def add(self, instance: str, stage: str, key: RunKey, measure: Measure) -> None:
        """Record a run."""
        row = {"version": VERSION, "instance": instance, "stage": stage, **key._asdict(), **asdict(measure)}
        if self._mended:
            write_atomically(self.path, self._mended)
            self._mended = ""
        self._append(tuple(row[column] for column in COLUMNS))
        self.measures[key] = measure

    def _append(self, row: tuple[object, ...]) -> None:
        line = io.StringIO()
        known = ("" if isinstance(value, float) and math.isnan(value) else value for value in row)
        one_line = (" ".join(value.splitlines()) if isinstance(value, str) else value for value in known)
        csv.writer(line, lineterminator="\n").writerow(map(cell, one_line))
        try:
            with self.path.open("a", encoding="utf-8", errors="replace", newline="") as file:
                file.write(line.getvalue())
        except OSError as error:
            raise DiversiTreeError(
                f"{self.path}: cannot be written: {error.strerror}. Finished runs are kept; run again to resume"
            ) from None

    def _load(self) -> None:
        # A spreadsheet may have saved it in another encoding, whose bytes must survive.
        text = self.path.read_bytes().decode("utf-8-sig", errors="surrogateescape")
        whole_lines = text[: text.rfind("\n") + 1]
        rows = csv.reader(io.StringIO(whole_lines, newline=""))
        try:
            header = tuple(next(rows, ()))
            if header not in _COLUMNS_OF.values() and not _HEADER.startswith(text):
                raise DiversiTreeError(f"{self.path}: these are not the columns of a run log; use another --out")
            for row in filter(None, rows):
                check_version(self.path, int(row[0]) if row[0].isdigit() else row[0], VERSION)
                key, measure = _record(row)
                self.measures[key] = measure
        except DiversiTreeError:
            raise
        except (ValueError, csv.Error):
            raise DiversiTreeError(f"{self.path}: line {rows.line_num} is damaged; delete it to resume") from None
        if header != COLUMNS or whole_lines != text:
            self._mended = _HEADER + whole_lines.partition("\n")[2]
