"""The set that is to be returned, as rows of a pool, kept up to date as the pool grows."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import distances, padded_dbin
from diversitree.diversity.pool import Pool
from diversitree.diversity.subset import choose_subset
from diversitree.options import Options


class Selection:
    """A member keeps its place in `rows` for as long as it stays."""

    def __init__(self, pool: Pool, options: Options, hurry: Callable[[], bool] = lambda: False) -> None:
        self.pool, self.options, self._hurry = pool, options, hurry
        self.rows: list[int] = []
        self.scaled = pool.scaled([])
        """The members' scaled decisions."""
        self.value = 0.0
        """Their DBin, a missing member counted as a copy of another."""
        self.nearest = 0.0
        """The least distance between two of them, if that is what the options ask to maximise."""

    @property
    def short(self) -> bool:
        """Whether members are missing."""
        return len(self.rows) < self.options.count

    def choose(self, start: Sequence[int] = ()) -> None:
        """Choose again from the whole pool. The set gets no worse than it is, or than `start`."""
        options, pool = self.options, self.pool
        if start:
            self._adopt(list(start))
        chosen = choose_subset(
            Distances(pool.points(), pool.space),
            options.count,
            min_distance=options.min_distance,
            nearest=options.spread == "nearest",
            keep=self.kept(),
            start=self.rows,
            hurry=self._hurry,
        )
        staying, new = set(chosen), sorted(set(chosen) - set(self.rows), reverse=True)
        placed = [row if row in staying else new.pop() for row in self.rows if row in staying or new]
        self._adopt(placed + new[::-1], anyway=self.kept() not in (None, *self.rows))

    def try_at(self, place: int, row: int) -> None:
        """Put a row in this place, or add it if the place is empty, unless that makes the set worse."""
        if row in self.rows or (place < len(self.rows) and self.rows[place] == self.kept()):
            return
        self._adopt([*self.rows[:place], row, *self.rows[place + 1 :]][: self.options.count])

    def kept(self) -> int | None:
        """The row that must be a member."""
        return self.pool.best() if self.options.keep_best and len(self.pool) else None

    def _adopt(self, rows: list[int], anyway: bool = False) -> None:
        """A tie is taken, which lets the search move on."""
        options, space = self.options, self.pool.space
        known = dict(zip(self.rows, self.scaled, strict=True))
        scaled = np.array([known[row] if row in known else self.pool.scaled([row])[0] for row in rows])
        scaled = scaled.reshape(len(rows), len(space.columns))
        for place in [place for place, row in enumerate(rows) if row not in known] * (options.min_distance > 1):
            if (space.differences(scaled, scaled[place]) < options.min_distance).sum() > 1:
                return
        value, nearest = padded_dbin(scaled, space.share, options.count), 0.0
        if options.spread == "nearest" and len(rows) > 1:
            nearest = min(float(distances(scaled[: i + 1], space.share, i)[:i].min()) for i in range(1, len(rows)))
        if anyway or (len(rows), round(nearest, 10), value + 1e-12) >= (
            len(self.rows),
            round(self.nearest, 10),
            self.value,
        ):
            self.rows, self.scaled, self.value, self.nearest = rows, scaled, value, nearest
