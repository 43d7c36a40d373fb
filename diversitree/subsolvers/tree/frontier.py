"""A sparse vector per open node, kept by node number, so that all are scored in one pass."""

from __future__ import annotations

import numpy as np


class Frontier:
    """Children share their parent's vector and add one entry of their own."""

    def __init__(self) -> None:
        self._vectors: list[tuple[np.ndarray, np.ndarray]] = []
        self._new: list[tuple[int, int, int, float, int]] = []
        # The packed form. Nodes are in order of number, vectors in order of arrival.
        self._number = np.zeros(0, dtype=np.int64)
        self._vector = np.zeros(0, dtype=np.int64)
        self._column = np.zeros(0, dtype=np.int64)
        self._change = np.zeros(0)
        self._depth = np.zeros(0)
        self._lengths = np.zeros(0, dtype=np.int64)
        self._indices = np.zeros(0, dtype=np.intp)
        self._data = np.zeros(0, dtype=np.float32)

    def add_parent(self, values: np.ndarray) -> None:
        """Store the vector that the next children share."""
        support = values.nonzero()[0]
        # An LP may set a wide integer to more than 32 bits hold.
        self._vectors.append((support, values[support].clip(-1e30, 1e30)))

    def add_child(self, number: int, depth: int, column: int, change: float) -> None:
        """A child of the last parent, whose vector differs by `change` in `column`."""
        self._new.append((number, len(self._lengths) + len(self._vectors) - 1, column, change, depth))

    def look_up(self, numbers: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each open node, its vector times `weights`, and its depth. Nodes not named are forgotten."""
        self._pack()
        at = np.searchsorted(self._number, numbers)
        if len(self._number) > 1.5 * len(numbers) + 64:
            self._keep(np.sort(at))
            at = np.searchsorted(self._number, numbers)
        sums = np.zeros(len(self._lengths))
        filled = self._lengths > 0
        if filled.any():
            starts = np.cumsum(self._lengths) - self._lengths
            sums[filled] = np.add.reduceat(weights[self._indices] * self._data, starts[filled])
        return sums[self._vector[at]] + weights[self._column[at]] * self._change[at], self._depth[at]

    def _pack(self) -> None:
        if not self._new:
            return
        number, vector, column, change, depth = zip(*sorted(self._new), strict=True)
        supports, values = zip(*self._vectors, strict=True)
        self._number = np.concatenate((self._number, number))
        self._vector = np.concatenate((self._vector, vector))
        self._column = np.concatenate((self._column, column))
        self._change = np.concatenate((self._change, change))
        self._depth = np.concatenate((self._depth, depth))
        self._lengths = np.concatenate((self._lengths, [len(support) for support in supports]))
        self._indices = np.concatenate((self._indices, *supports))
        self._data = np.concatenate((self._data, *values), dtype=np.float32)
        self._new, self._vectors = [], []

    def _keep(self, at: np.ndarray) -> None:
        self._number, self._column = self._number[at], self._column[at]
        self._change, self._depth = self._change[at], self._depth[at]
        used = np.zeros(len(self._lengths), dtype=bool)
        used[self._vector[at]] = True
        self._vector = (np.cumsum(used) - 1)[self._vector[at]]
        entries = np.repeat(used, self._lengths)
        self._lengths, self._indices, self._data = (self._lengths[used], self._indices[entries], self._data[entries])
