"""The user's model as arrays, before any presolving."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array


@dataclass(frozen=True)
class Problem:
    """Optimise `cost @ x + constant` subject to `lhs <= matrix @ x <= rhs` and `lower <= x <= upper`.

    Columns are the user's variables. A missing bound is infinite.
    """

    names: tuple[str, ...]
    maximize: bool
    cost: np.ndarray
    constant: float
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: csr_array
    lhs: np.ndarray
    rhs: np.ndarray
    linear: bool
    """False if the model has more than these arrays hold: indicator, SOS or quadratic parts, say."""

    @property
    def binary(self) -> np.ndarray:
        """Which variables are integer with bounds within 0 and 1."""
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return -1.0 if self.maximize else 1.0
