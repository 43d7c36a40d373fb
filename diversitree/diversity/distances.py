"""Distances within a pool. Memory is linear in its size."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from diversitree.model.space import Space

DENSE_CELLS = 400_000
CACHED_CELLS = 2_000_000


class Distances:
    """Distances from one member of a pool to all of them."""

    def __init__(self, points: csr_array, space: Space) -> None:
        self.size = points.shape[0]
        self.mixed = space.mixed
        binary = points[:, space.columns[space.binary]]
        varies = np.flatnonzero(binary.sum(axis=0) % max(self.size, 1))
        self._binary = binary[:, varies]
        self._binary_share = space.share[space.binary][varies]
        if self.size * len(varies) <= DENSE_CELLS:
            self._binary = self._binary.toarray()
        self._ones = self._binary @ np.ones(len(varies))
        self._mass = self._binary @ self._binary_share
        other = ~space.binary
        self._other = points[:, space.columns[other]].toarray()
        self._other_share = (space.share / space.span)[other]
        self._noticeable = space.noticeable[other]
        self._cache: dict[int, np.ndarray] = {}

    def _bits(self, row: int) -> np.ndarray:
        dense = isinstance(self._binary, np.ndarray)
        return self._binary[row] if dense else self._binary[row : row + 1].toarray()[0]

    def to(self, row: int) -> np.ndarray:
        """The weighted, range-scaled distance."""
        if row in self._cache:
            return self._cache[row]
        found = self._mass + self._mass[row] - 2 * (self._binary @ (self._bits(row) * self._binary_share))
        if self._other.size:
            found += np.abs(self._other - self._other[row]) @ self._other_share
        if len(self._cache) * self.size < CACHED_CELLS:
            self._cache[row] = found
        return found

    def differences(self, row: int) -> np.ndarray:
        """The number of decisions that differ."""
        bits = self._ones + self._ones[row] - 2 * (self._binary @ self._bits(row))
        return bits + (np.abs(self._other - self._other[row]) > self._noticeable).sum(axis=1)


class Among(Distances):
    """Those between some of the rows, which are numbered anew."""

    def __init__(self, whole: Distances, rows: np.ndarray) -> None:
        self.size, self._whole, self._rows = len(rows), whole, rows
        self.mixed = whole.mixed

    def to(self, row: int) -> np.ndarray:
        """See `Distances`."""
        return self._whole.to(int(self._rows[row]))[self._rows]

    def differences(self, row: int) -> np.ndarray:
        """See `Distances`."""
        return self._whole.differences(int(self._rows[row]))[self._rows]
