"""What `solve` returns."""

from __future__ import annotations

import os
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from diversitree.answer import Answer, Decision, Range, Solution, Status, TracePoint
from diversitree.errors import OptionError
from diversitree.output.comparison import Comparison
from diversitree.output.files import KIND, VERSION, save, to_json
from diversitree.output.page import render_cell
from diversitree.output.text import describe
from diversitree.reading import write_values
from diversitree.settings import Setting
from diversitree.support.storage import read_versioned

if TYPE_CHECKING:
    import pandas as pd


class Result(Answer):
    """A diverse set of near-optimal solutions, best objective first."""

    def __str__(self) -> str:
        return describe(self)

    def _repr_html_(self) -> str:
        return render_cell(self)

    def to_frame(self) -> pd.DataFrame:
        """A row per solution, and a column per variable that counts or is non-zero in any."""
        comparison = Comparison(self)
        return self._frame(comparison.values, comparison.names)

    def to_array(self) -> np.ndarray:
        """A row per solution, and a column for each of `variables`."""
        names = self.variables or Comparison(self).names
        return np.array([[own[name] for name in names] for own in self.solutions]).reshape(-1, len(names))

    def summary(self) -> pd.DataFrame:
        """A row per solution: its `objective`, its `gap` to the optimum, and the distance to the `nearest` other."""
        return self._frame(Comparison(self).summary(), ["objective", "gap", "nearest"])

    def distances(self) -> pd.DataFrame:
        """The distance between every two solutions. The mean of those off the diagonal is `dbin`."""
        comparison, size = Comparison(self), len(self.solutions)
        return self._frame([comparison.distances(row) for row in range(size)], range(1, size + 1))

    def frequency(self) -> pd.Series:
        """For each decision by name, the number of solutions in which it is not zero."""
        import pandas as pd

        names = [decision.name for decision in self.decisions]
        return pd.Series(Comparison(self).times_on(), pd.Index(names, name="decision"), name="plans")

    def _frame(self, data: Any, columns: Any) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(data, pd.RangeIndex(1, len(self.solutions) + 1, name="solution"), columns, dtype=float)

    def load_into(self, model: object, i: int = 0) -> None:
        """Store `solutions[i]` in a live model. Fixed variables keep their values."""
        if not isinstance(i, Integral) or not -len(self.solutions) <= i < len(self.solutions):
            raise OptionError(f"there is no solution {i!r}: the result has {len(self.solutions)}, counted from 0")
        known = None if self.variables is None else set(self.variables)
        write_values(model, self.solutions[i].values, self.solutions[i].objective, known)

    def to_json(self) -> str:
        """The object that `--json` prints and a `.json` file holds."""
        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `.json`, `.csv` or `.html`; any path without an extension is a folder for `.sol` files."""
        save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Result:
        """Read what `save` wrote as `.json`."""
        data = read_versioned(Path(path), KIND, VERSION)
        try:
            _migrate(data)
            del data["format"], data["version"]
            data["status"] = Status(data["status"])
            data["setting"] = Setting(**data["setting"])
            data["solutions"] = [Solution(**solution) for solution in data["solutions"]]
            data["decisions"] = [Decision(**decision) for decision in data["decisions"]]
            if data.get("reference") is not None:
                data["reference"] = Solution(**data["reference"])
            if data.get("ranges") is not None:
                data["ranges"] = {name: _range(**ends) for name, ends in data["ranges"].items()}
            data["trace"] = [TracePoint(**point) for point in data.get("trace", [])]
            return cls(**data)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise OptionError(f"{path}: the result in it is damaged: {error!r}") from None


def _migrate(data: dict[str, Any]) -> None:
    """Bring a stored result up to today's version. A new field with a default needs no step."""
    if data["version"] < 4:
        # Only a proved range tells what no solution passes.
        for ends in (data.get("ranges") or {}).values():
            ends.update(outer_low=None, outer_high=None)
            if ends["proved"]:
                ends.update(outer_low=ends["low"], outer_high=ends["high"])


def _range(low: float, high: float, proved: bool, outer_low: float | None, outer_high: float | None) -> Range:
    return Range(low=float(low), high=float(high), proved=proved, outer_low=outer_low, outer_high=outer_high)


def as_result(answer: Answer) -> Result:
    """The answer, with the ways to show and save it."""
    return Result(**vars(answer))
