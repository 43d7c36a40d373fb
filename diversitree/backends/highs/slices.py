"""An LP with a few variables fixed. Its cost is convex in their values, so each solve gives a cut on them all."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends.highs.model import Highs, Status
from diversitree.backends.ticks import lp_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

DUST = 1e-9
MOST_FIXED, DENSE, LINKING = 250, 50, 0.03
"""Slices fix at most this many variables, among them those that are in over 50 times the usual number of rows.
Together they must be in this share of the rows."""


def linking_columns(problem: Problem, counted: np.ndarray) -> np.ndarray | None:
    """The variables that slices should fix, these first; None if that would leave most of the LP."""
    matrix = problem.matrix
    lengths = np.bincount(matrix.indices, minlength=matrix.shape[1])
    columns = np.r_[counted, np.setdiff1d(np.flatnonzero(lengths > DENSE * max(np.median(lengths), 1)), counted)]
    return columns if len(columns) <= MOST_FIXED and lengths[columns].sum() >= LINKING * matrix.shape[0] else None


def own_rows(problem: Problem, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their bounds and the rows that hold no other variable, as `rows @ values <= sides`."""
    links = problem.matrix[:, columns].tocsr()
    own = np.flatnonzero(np.diff(links.indptr) == np.diff(problem.matrix.indptr))
    rows = np.vstack((links[own].toarray(), np.eye(len(columns))))
    sides = np.r_[problem.rhs[own], problem.upper[columns], -problem.lhs[own], -problem.lower[columns]]
    return np.vstack((rows, -rows))[sides < math.inf], sides[sides < math.inf]


@dataclass(frozen=True)
class Cut:
    """`slope @ values + constant` is at most the cost; or if it is one of `feasibility`, at most 0."""

    slope: np.ndarray
    constant: float
    feasibility: bool


@dataclass(frozen=True)
class Slice:
    """What a solve gave. Neither part is there if time ran out."""

    point: np.ndarray | None
    cut: Cut | None
    ticks: float


class Slices:
    """A row with one free variable becomes a bound, which leaves a far smaller LP that stays warm.

    Rows with none are the caller's to keep.
    """

    def __init__(self, problem: Problem, fixed: np.ndarray, clock: Clock) -> None:
        self._problem, self._fixed = problem, fixed
        self._free = free = np.setdiff1d(np.arange(len(problem.cost)), fixed)
        rest, self._links = problem.matrix[:, free].tocsr(), problem.matrix[:, fixed].tocsr()
        lengths = np.diff(rest.indptr)
        self._singles, self._rows = np.flatnonzero(lengths == 1), np.flatnonzero(lengths > 1)
        self._columns, self._factors = (part[rest.indptr[self._singles]] for part in (rest.indices, rest.data))
        by_column = {name: getattr(problem, name)[free] for name in ("cost", "lower", "upper", "integer")}
        by_row = {"matrix": rest[self._rows], "lhs": problem.lhs[self._rows], "rhs": problem.rhs[self._rows]}
        self._small = replace(problem, **by_column, **by_row)
        # An LP that presolving finds infeasible has no ray.
        self._highs = Highs(self._small, clock, integral=False, presolve="off")

    def solve(self, values: np.ndarray) -> Slice:
        """The cheapest solution with these values."""
        problem, small, model, taken = self._problem, self._small, self._highs.model, self._links @ values
        lhs, rhs = problem.lhs - taken, problem.rhs - taken
        (lower, below), (upper, above) = self._bounds(lhs, rhs, 1), self._bounds(rhs, lhs, -1)
        if (clash := lower - upper > 1e-7).any():
            weights = self._weights(clash * 1.0, below) + self._weights(clash * -1.0, above)
            return Slice(None, self._cut(weights, (lower[clash] - upper[clash]).sum(), values, feasibility=True), 1.0)
        upper = np.maximum(lower, upper)
        model.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        model.changeRowsBounds(
            len(self._rows), np.arange(len(self._rows), dtype=np.int32), lhs[self._rows], rhs[self._rows]
        )
        status = self._highs.run()
        ticks, point = lp_ticks(small.matrix, self._highs.iterations()), None
        if status in (Status.kOptimal, Status.kModelEmpty):
            solution, point = model.getSolution(), np.zeros(len(problem.cost))
            point[self._free], point[self._fixed] = solution.col_value, values
            duals, reduced, value = np.array(solution.row_dual), np.array(solution.col_dual), problem.objective(point)
        elif status == Status.kInfeasible and (ray := model.getDualRay())[1]:
            duals = np.array(ray[2]) / np.abs(ray[2]).max()
            reduced = -(small.matrix.T @ duals)
            value = _least(duals, lhs[self._rows], rhs[self._rows]) + _least(reduced, lower, upper)
            if not 0 < value < math.inf:
                return Slice(None, None, ticks)
        else:
            return Slice(None, None, ticks)
        weights = self._weights(reduced, np.where(reduced > 0, below, above))
        weights[self._rows] = duals
        return Slice(point, self._cut(weights, value, values, feasibility=point is None), ticks)

    def _bounds(self, own: np.ndarray, other: np.ndarray, way: int) -> tuple[np.ndarray, np.ndarray]:
        """The lower or upper bounds, and for each the place of the single row that sets it; -1 if none does."""
        implied = way * np.where(self._factors > 0, own[self._singles], other[self._singles]) / self._factors
        bounds = way * (self._small.lower if way > 0 else self._small.upper)
        np.maximum.at(bounds, self._columns, implied)
        setting, places = np.flatnonzero(implied == bounds[self._columns]), np.full(len(bounds), -1)
        places[self._columns[setting]] = setting
        return way * bounds, places

    def _weights(self, reduced: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Multipliers of bounds as multipliers of the rows that set them."""
        weights, own = np.zeros(len(self._problem.lhs)), places[places >= 0]
        weights[self._singles[own]] = reduced[places >= 0] / self._factors[own]
        return weights

    def _cut(self, weights: np.ndarray, value: float, values: np.ndarray, *, feasibility: bool) -> Cut:
        slope = self._problem.cost[self._fixed] * (not feasibility) - self._links.T @ weights
        return Cut(slope, float(value - slope @ values), feasibility)


def _least(weights: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    return float(weights @ np.where(weights > DUST, lower, np.where(weights < -DUST, upper, 0.0)))
