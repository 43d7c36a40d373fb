"""What `solve` returns."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diversitree.errors import OptionError
from diversitree.options import Setting
from diversitree.output.comparison import Comparison
from diversitree.output.files import save
from diversitree.output.text import describe
from diversitree.stages import Status
from diversitree.storage import read_versioned

if TYPE_CHECKING:
    import pandas as pd

KIND = "diversitree-result"
VERSION = 1


@dataclass(frozen=True)
class Solution:
    """One feasible solution within the gap."""

    objective: float
    values: dict[str, float]
    """Every non-zero variable, by the user's name."""


@dataclass(frozen=True)
class Decision:
    """A variable that counts for diversity. Two values lie `weight * |a - b| / span` apart."""

    name: str
    span: float
    weight: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """A diverse set of near-optimal solutions, best objective first."""

    model: str
    status: Status
    sense: str
    """`minimize` or `maximize`."""
    optimum: float | None
    """None only if a limit or Ctrl-C came before any solution."""
    optimum_basis: str
    """`proved`, `given`, `best-found`, or `none`."""
    objective_limit: float | None
    """The worst objective value within the gap."""
    dbin: float
    """Mean distance over all pairs of solutions and all decisions; 0 for fewer than two solutions."""
    dall: float | None
    """Mean range-scaled variance of the decisions, if any of them is not binary."""
    dbin_bound: float | None
    """At effort `max`: no near-optimal set of this size has a higher DBin."""
    pool_size: int
    preset: str
    preset_reason: str
    setting: Setting
    seconds: dict[str, float]
    """Wall time of `optimum`, `search` and `total`."""
    notes: list[str]
    """Whatever the reader should know, such as why there are fewer solutions than asked for."""
    solutions: list[Solution] = field(repr=False)
    decisions: list[Decision] = field(repr=False)

    def __str__(self) -> str:
        return describe(self)

    def to_frame(self) -> pd.DataFrame:
        """A row per solution, and a column per variable that counts or is non-zero in any."""
        comparison = Comparison(self)
        return self._frame(comparison.values, comparison.names)

    def summary(self) -> pd.DataFrame:
        """A row per solution: its `objective`, its `gap` to the optimum, and the distance to the `nearest` other."""
        return self._frame(Comparison(self).summary(), ["objective", "gap", "nearest"])

    def distances(self) -> pd.DataFrame:
        """The distance between every two solutions. The mean of those off the diagonal is `dbin`."""
        comparison, size = Comparison(self), len(self.solutions)
        return self._frame([comparison.distances(row) for row in range(size)], range(1, size + 1))

    def _frame(self, data: Any, columns: Any) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(data, pd.RangeIndex(1, len(self.solutions) + 1, name="solution"), columns, dtype=float)

    def to_json(self) -> str:
        """The object that `--json` prints and a `.json` file holds."""
        data = {**vars(self), "setting": asdict(self.setting)}
        return json.dumps({"format": KIND, "version": VERSION, **data}, default=vars, allow_nan=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `.json`, `.csv` or `.html`; any path without an extension is a folder for `.sol` files."""
        save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Result:
        """Read what `save` wrote as `.json`."""
        data = read_versioned(Path(path), KIND, VERSION)
        del data["format"], data["version"]
        try:
            data["status"] = Status(data["status"])
            data["setting"] = Setting(**data["setting"])
            data["solutions"] = [Solution(**solution) for solution in data["solutions"]]
            data["decisions"] = [Decision(**decision) for decision in data["decisions"]]
            return cls(**data)
        except (KeyError, TypeError, ValueError) as error:
            raise OptionError(f"{path}: the result in it is damaged: {error!r}") from None
