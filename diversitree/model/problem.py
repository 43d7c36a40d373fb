"""The user's model as arrays, before any presolving."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from diversitree.model.constructs import Construct
from diversitree.model.terms import Curve, Products

FEASIBILITY = 1e-6


def protect_arrays(value: Any) -> None:
    """Give a frozen dataclass read-only views of its arrays, since tasks in the loop's process share them with it."""
    for field in fields(value):
        if isinstance(array := getattr(value, field.name), np.ndarray):
            view = array.view()
            view.flags.writeable = False
            object.__setattr__(value, field.name, view)


@dataclass(frozen=True)
class Native:
    """A whole model as a file for SCIP's own reader."""

    content: bytes
    format: str
    places: tuple[int, ...]
    """Which of the variables are the user's, counted in the order in which SCIP makes them."""
    rows: tuple[int, ...] = ()
    """Which of the constraints the arrays stand for."""
    equalities: tuple[int, ...] = ()
    """Constraints that bound a helper in the objective from one side, and must do so from both."""
    factor: float = 1.0
    """The objective's terms on SCIP's helper variables are multiplied by this."""
    coefficients: tuple[float, ...] = ()
    """Those terms' coefficients, before `factor`."""


@dataclass(frozen=True)
class Problem:
    """Optimise `cost @ x + constant` subject to `lhs <= matrix @ x <= rhs` and `lower <= x <= upper`.

    Columns are the user's variables. A missing bound is infinite.
    """

    name: str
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
    row_names: tuple[str, ...] = ()
    constructs: tuple[Construct, ...] = ()
    """Further constraints. The arrays are then a relaxation of the model."""
    quadratic: Products | None = None
    """Added to the objective."""
    piecewise: tuple[Curve, ...] = ()
    """Added to the objective. At a jump, the better value holds."""
    native: Native | None = None
    """Set if the model has parts that only SCIP can express. The arrays are then a relaxation of it."""
    notes: tuple[str, ...] = ()
    """What the user should know about how it was read."""
    cost_step: float = 0.0
    """If the user's objective is whole, and has been scaled: the costs of solutions differ by multiples of this."""
    row_factor: np.ndarray | None = None
    """What the user's rows were multiplied by, if they were. They must hold in those units too."""
    measures: int = 0
    """This many of the last variables and rows are not the user's, but stand for measures."""
    hidden: tuple[int, ...] = ()
    """Variables that were added to state a function, by a modelling library or by us. They neither show nor count."""
    change_rows: tuple[int, ...] = ()
    """The rows that count changes from today's plan. They give no binary a purpose."""

    def __post_init__(self) -> None:
        protect_arrays(self)

    @cached_property
    def digest(self) -> str:
        """Identifies the model by its value and sense, whatever its file, variables and rows are called."""
        state = hashlib.blake2b(digest_size=20)
        matrix = self.matrix.sorted_indices()
        _feed(state, (self.maximize, self.cost, self.constant, self.lower, self.upper, self.integer))
        _feed(state, (matrix.indptr, matrix.indices, matrix.data, self.lhs, self.rhs))
        _feed(state, (self.constructs, self.quadratic, self.piecewise, self.native))
        return state.hexdigest()

    @property
    def measuring(self) -> np.ndarray:
        """Which variables stand for measures."""
        return np.arange(len(self.names)) >= len(self.names) - self.measures

    @cached_property
    def own(self) -> np.ndarray:
        """Which variables are the user's."""
        return ~self.measuring & ~np.isin(np.arange(len(self.names)), self.hidden)

    @property
    def pure_lp(self) -> bool:
        """Whether it is linear, with no integers."""
        return self.linear and not self.integer.any()

    @property
    def linear(self) -> bool:
        """Whether the arrays hold the whole model."""
        return not (self.native or self.constructs or self.quadratic or self.piecewise)

    @cached_property
    def squares(self) -> csr_array | None:
        """If the objective's products are convex in its sense: rows whose squares sum to `sign` times them."""
        return self.quadratic.as_squares(self.sign, len(self.cost)) if self.quadratic else None

    @property
    def convex(self) -> bool:
        """Whether the objective is a linear part and squares, so that the linear part bounds it."""
        return self.squares is not None and not self.piecewise and self.native is None

    @property
    def binary(self) -> np.ndarray:
        """Which variables are integer with bounds within 0 and 1."""
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return -1.0 if self.maximize else 1.0

    def objective(self, point: np.ndarray) -> float:
        """The objective at `point`, but for any terms on the helper variables of `native`."""
        value = float(self.cost @ point + self.constant)
        if self.quadratic:
            value += float(self.quadratic.terms(point).sum())
        better = max if self.maximize else min
        for curve in self.piecewise:
            x = float(point[curve.column])
            value += better(piece.nearest(x) for piece in curve.pieces_at(x))
        return value

    def slope(self, point: np.ndarray) -> np.ndarray:
        """The gradient of the objective's linear part and its products."""
        if not (products := self.quadratic):
            return self.cost
        pairs = (products.first, products.second), (products.second, products.first)
        return self.cost + sum(np.bincount(own, products.values * point[other], len(point)) for own, other in pairs)

    def objective_coefficients(self) -> np.ndarray:
        """The magnitudes of the objective's non-zero coefficients outside `cost`: products, slopes and jumps."""
        found = list(self.quadratic.values) if self.quadratic else []
        for curve in self.piecewise:
            found += [piece.slope for piece in curve.pieces()]
            found += list(np.diff(curve.ys)[np.diff(curve.xs) == 0])
        if self.native:
            found += [self.native.factor * value for value in self.native.coefficients]
        return np.array([abs(value) for value in found if value], dtype=float)

    def with_objective_times(self, factor: float) -> Problem:
        """The whole objective multiplied by `factor`. A negative one turns the sense, so the best stays the best."""
        quadratic = self.quadratic if factor else None
        return replace(
            self,
            maximize=self.maximize != (factor < 0),
            cost=factor * self.cost + 0.0,
            constant=factor * self.constant + 0.0,
            quadratic=quadratic and replace(quadratic, values=factor * quadratic.values),
            piecewise=tuple(curve.times(factor) for curve in self.piecewise if factor),
            native=self.native and replace(self.native, factor=factor * self.native.factor),
        )

    def snap(self, point: np.ndarray) -> np.ndarray:
        """`point` without the solver's noise: integers rounded, bounds held, dust swept to zero."""
        snapped = np.clip(point, self.lower, self.upper)
        nearest = np.rint(snapped)
        return np.where(self.integer | (np.abs(snapped - nearest) < 1e-11), nearest, snapped) + 0.0

    def satisfies(self, point: np.ndarray) -> bool:
        """Whether a snapped point meets every row and construct. Snapping first leaves a big M nothing to magnify."""
        return self._meets_rows(point) and all(construct.holds(point) for construct in self.constructs)

    def _meets_rows(self, point: np.ndarray) -> bool:
        activity = self.matrix @ point
        low, high = self._sides
        excess = np.maximum(low - activity, activity - high)
        if (excess <= 0).all():
            return True
        # Large continuous terms carry rounding errors of their own size.
        return bool((excess <= 1e-10 * (abs(self.matrix) @ np.abs(point * ~self.integer))).all())

    @cached_property
    def _sides(self) -> tuple[np.ndarray, np.ndarray]:
        # Relative to the side, but capped: `x + M y <= M` must not pass for the size of M.
        def room(side: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
            # However large the side, a sum of integers must not pass it by a unit.
            rounding = np.minimum(1e-13 * np.abs(side), 0.25 * np.asarray(factor))
            return FEASIBILITY * np.clip(np.abs(side), factor, 10 * factor) + rounding

        factor = 1.0 if self.row_factor is None else np.minimum(self.row_factor, 1)
        return self.lhs - room(self.lhs, factor), self.rhs + room(self.rhs, factor)


def _feed(state: Any, value: Any) -> None:
    """Add a value to a hash, with its length, and in a form that is the same on every machine."""
    if is_dataclass(value):
        value = (type(value).__name__, *(getattr(value, field.name) for field in fields(value)))
    if isinstance(value, tuple):
        state.update(b"(%d" % len(value))
        for item in value:
            _feed(state, item)
        return
    if value is None or isinstance(value, str):
        value = (value or "").encode()
    elif not isinstance(value, bytes):
        value = np.asarray(np.add(value, 0.0), dtype="<f8").tobytes()
    state.update(b":%d:" % len(value))
    state.update(value)
