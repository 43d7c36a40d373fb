"""The distinct near-optimal solutions found so far."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from diversitree.diversity.metrics import dbin
from diversitree.diversity.symmetry import Symmetry
from diversitree.model.space import Space


class Pool:
    """Solutions, stored sparsely, no two alike on the decisions; with a `symmetry`, none a relabeling of another."""

    def __init__(self, space: Space, width: int, symmetry: Symmetry | None = None) -> None:
        self.space, self.symmetry = space, symmetry
        self.costs: list[float] = []
        self._width = width
        self._rows: list[tuple[np.ndarray, np.ndarray]] = []
        self._index: dict[bytes, int] = {}
        self._plans: dict[bytes, int] = {}
        self._total = np.zeros(len(space.columns))

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, point: np.ndarray, cost: float) -> int:
        """Store a solution and give its row. Of two that are alike, the better stays; of two relabelings, the first."""
        values, new = point[self.space.columns], len(self._rows)
        key = self.space.key(values)
        if self.symmetry and key not in self._index:
            row = self._plans.setdefault(self.symmetry.key(values), new)
            if row != new:
                return row
        row = self._index.setdefault(key, new)
        support = np.flatnonzero(point).astype(np.int32)
        if row == new:
            self._rows.append((support, point[support]))
            self.costs.append(cost)
            self._total += values
        elif cost < self.costs[row]:
            self._rows[row] = (support, point[support])
            self.costs[row] = cost
        return row

    def copy(self) -> Pool:
        """One that can grow on its own."""
        other = Pool(self.space, self._width, self.symmetry)
        for row, cost in enumerate(self.costs):
            other.add(self.point(row), cost)
        return other

    def find(self, point: np.ndarray) -> int | None:
        """The row of the solution that is not distinct from `point`, if there is one."""
        return self.row_of(point[self.space.columns])

    def row_of(self, values: np.ndarray) -> int | None:
        """The same, from the values of the decisions."""
        row = self._index.get(self.space.key(values))
        return self._plans.get(self.symmetry.key(values)) if row is None and self.symmetry else row

    def scaled(self, rows: Sequence[int]) -> np.ndarray:
        """The scaled decisions of these rows."""
        values = [self.point(row)[self.space.columns] for row in rows]
        return self.space.scale(np.array(values).reshape(len(rows), len(self.space.columns)))

    def point(self, row: int) -> np.ndarray:
        """One solution over all the user's variables."""
        point = np.zeros(self._width)
        support, values = self._rows[row]
        point[support] = values
        return point

    def best(self) -> int:
        """The row with the best cost."""
        return int(np.argmin(self.costs))

    def mean(self) -> np.ndarray:
        """The scaled column means of the decisions; one half while the pool is empty."""
        if not self._rows:
            return np.full(len(self._total), 0.5)
        return self.space.scale(self._total / len(self._rows))

    def dbin(self) -> float:
        """The diversity of the whole pool."""
        size, space = len(self), self.space
        if not space.all_binary or size < 2:
            return dbin(space.scale(self.points()[:, space.columns].toarray()), space.share)
        mean = self.mean()
        return float(2 * size / (size - 1) * space.share @ (mean * (1 - mean)))

    def points(self, first: int = 0) -> csr_array:
        """The solutions from this row on, a row each."""
        if first >= len(self):
            return csr_array((0, self._width))
        supports, values = zip(*self._rows[first:], strict=True)
        starts = np.concatenate(([0], np.cumsum([len(support) for support in supports])))
        return csr_array((np.concatenate(values), np.concatenate(supports), starts), (len(supports), self._width))
