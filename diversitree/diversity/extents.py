"""How far each decision goes over all near-optimal solutions: what is reached, and what is ruled out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.model.space import Space

WAYS = np.array([[-1.0], [1.0]])
"""A decision has two sides, down and up. Arrays have a row for each, which holds its values times the way."""


@dataclass(frozen=True)
class Extents:
    """On each side, some solution gets as far as `reached`, and none beyond `possible`."""

    reached: np.ndarray
    possible: np.ndarray

    def __or__(self, other: Extents) -> Extents:
        return Extents(np.maximum(self.reached, other.reached), np.minimum(self.possible, other.possible))

    def room(self, space: Space) -> np.ndarray:
        """What counts as no farther, given the solvers' tolerances."""
        return np.where(space.integer, 0.5, 1e-6 * np.maximum(np.abs(self.reached).max(axis=0), 1))

    def open(self, space: Space) -> np.ndarray:
        """The sides on which a solution may yet go farther."""
        return np.asarray(self.possible > self.reached + self.room(space))
