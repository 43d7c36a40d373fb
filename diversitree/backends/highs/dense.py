"""Tiny dense LPs and projections, by the thousand."""

from __future__ import annotations

import highspy
import numpy as np

from diversitree.backends.highs.model import Status, silent

Bounds = tuple[np.ndarray, np.ndarray]


class DenseLp:
    """One solver serves them all: making one takes longer than a solve."""

    def __init__(self) -> None:
        self._model = silent()
        self._model.setOptionValue("presolve", "off")

    def maximise(self, gain: np.ndarray, rows: np.ndarray, sides: Bounds, bounds: Bounds) -> Bounds | None:
        """A best point, and what a unit more of each row's side would lose; None if there is none."""
        model, (count, width) = self._model, rows.shape
        starts, columns = np.arange(count, dtype=np.int32) * width, np.tile(np.arange(width, dtype=np.int32), count)
        head = (width, count, rows.size, 2, 1, 0.0)
        passed = model.passModel(
            *head, -gain, *bounds, *sides, starts, columns, rows.ravel(), np.zeros(width, np.int32)
        )
        if passed == highspy.HighsStatus.kError:
            return None
        model.resetGlobalScheduler(True)
        model.run()
        model.resetGlobalScheduler(True)
        solution = model.getSolution()
        optimal = model.getModelStatus() == Status.kOptimal
        return (np.array(solution.col_value), np.array(solution.row_dual)) if optimal else None


def shortest(rows: np.ndarray, sides: np.ndarray) -> np.ndarray | None:
    """The shortest vector with `rows @ x >= sides`, if there is one: Lawson and Hanson's least-distance programming."""
    from scipy.optimize import nnls

    lengths = np.linalg.norm(rows, axis=1)
    # A row without terms or without a finite side holds everywhere or nowhere, and cannot be scaled.
    constant = (lengths == 0) | np.isinf(sides)
    if (sides[constant] > 0).any():
        return None
    rows = rows[~constant]
    sides = sides[~constant]
    lengths = lengths[~constant]
    if (size := float((sides / lengths).max(initial=0))) <= 0:
        return np.zeros(rows.shape[1])
    system, wanted = np.vstack((rows.T, sides / size)) / lengths, np.eye(rows.shape[1] + 1)[-1]
    try:
        residual = system @ nnls(system, wanted, maxiter=20 * len(sides))[0] - wanted
    except RuntimeError:
        return None
    return -size * residual[:-1] / residual[-1] if abs(residual[-1]) > 1e-10 else None
