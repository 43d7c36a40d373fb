"""A model while it is being read. What every reader means by a bound, a type or a construct is settled here."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from diversitree.errors import ModelError
from diversitree.model.constructs import Construct, Indicator, Maximum, Piecewise, QuadraticRow, SemiContinuous, Sos
from diversitree.model.problem import Problem
from diversitree.model.terms import Curve, Row
from diversitree.reading.sums import (
    INFINITE,
    Expression,
    Point,
    as_products,
    as_row,
    check_numbers,
    opposites,
    slope_of,
    unlimited,
    unlimited_value,
    without_value,
)

FUNCTIONS = ("MAX", "MIN", "ABS", "AND", "OR")


class Draft:
    """Readers fill it in any order, and `finish` checks it. Variables are continuous and non-negative at first."""

    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.binary: set[int] = set()
        self.semi_continuous: set[int] = set()
        self.hidden: list[int] = []
        self.maximize = False
        self.joins_jumps = False
        """Whether every piecewise-linear function takes all the values within a jump, as in Xpress."""
        self.objective = Expression()
        self.notes: list[str] = []
        self._declared: list[int] = []
        self._row_names: list[str] = []
        self._starts, self._indices = array("q", [0]), array("q")
        self._values, self._lhs, self._rhs = array("d"), array("d"), array("d")
        self._constructs: list[Construct] = []
        self._negations: list[tuple[int, int, Row]] = []
        self._costs: dict[int, Curve] = {}
        self._limits: list[tuple[int, float, float]] = []

    def column(self, name: str) -> int:
        """A variable's place. A new name makes a new variable."""
        return self.columns.setdefault(name, len(self.columns))

    def add_variable(self, name: str, lower: float, upper: float, integer: bool) -> int:
        """A variable whose name must be new."""
        if name in self.columns:
            raise ModelError(f"two variables are named {name!r}, so their values could not be told apart")
        column = self.column(name)
        self.lower[column], self.upper[column] = lower, upper
        if integer:
            self.integer.add(column)
        return column

    def add_variables(self, names: Iterable[str], lower: np.ndarray, upper: np.ndarray, kinds: np.ndarray) -> None:
        """Many at once. A kind is 0 for continuous, 1 for integer, 2 for semi-continuous and 3 for semi-integer."""
        for name, low, high, kind in zip(names, lower.tolist(), upper.tolist(), kinds.tolist(), strict=True):
            column = self.add_variable(name, low, high, kind in (1, 3))
            self.semi_continuous.update([column] * (kind > 1))

    def add_helper(self, lower: float, upper: float, integer: bool) -> int:
        """A variable that serves to state a constraint, and neither shows nor counts."""
        column = self.add_variable(f"helper {len(self.columns)}", lower, upper, integer)
        self.hidden.append(column)
        return column

    def rename(self, names: Mapping[str, str]) -> None:
        """Give these variables other names."""
        self.columns = {names.get(name, name): column for name, column in self.columns.items()}

    def declared(self, name: str) -> int:
        """Like `column`, where a bound or type is given: a new name there may be a slip, and gets a note."""
        if name not in self.columns:
            self._declared.append(len(self.columns))
        return self.column(name)

    def add_row(self, name: str, body: Expression, lhs: float, rhs: float) -> None:
        """`lhs <= body <= rhs`."""
        lhs, rhs = lhs - body.constant, rhs - body.constant
        if body.products and (products := as_products(body.products)):
            self._constructs.append(QuadraticRow(as_row(name, body, lhs, rhs), products))
            return
        self._row_names.append(name)
        self._indices.extend(body.columns)
        self._values.extend(body.values)
        self._starts.append(len(self._indices))
        self._lhs.append(lhs)
        self._rhs.append(rhs)

    def add_rows(self, names: Iterable[str], matrix: csr_array, lhs: np.ndarray, rhs: np.ndarray) -> None:
        """Many linear rows at once."""
        self._row_names += names
        self._starts.frombytes((matrix.indptr[1:].astype(np.int64) + len(self._indices)).tobytes())
        self._indices.frombytes(matrix.indices.astype(np.int64).tobytes())
        for store, values in [(self._values, matrix.data), (self._lhs, lhs), (self._rhs, rhs)]:
            store.frombytes(values.astype(float).tobytes())

    def add_indicator(
        self, name: str, switch: int, value: float, arrow: str, body: Expression, lhs: float, rhs: float
    ) -> None:
        """`switch = value` and the row, tied by `->`, `<-` or `<->`. The switch becomes binary."""
        if value not in (0, 1):
            raise ModelError(f"an indicator's variable is compared with 0 or 1, not {value:g}")
        if body.products:
            raise ModelError("quadratic terms in an indicator constraint are not supported")
        row = as_row(name, body, lhs - body.constant, rhs - body.constant)
        self.binary.add(switch)
        if arrow != "<-":
            self._constructs.append(Indicator(switch, int(value), (row,)))
        if arrow != "->":
            self._negations.append((switch, 1 - int(value), row))

    def add_partial_integer(self, name: str, column: int, limit: float) -> None:
        """The variable is whole below `limit`, and continuous from there on. Its lower bound must be set before."""
        lower = self.lower.get(column, 0.0)
        if np.ceil(lower) > limit:
            self.lower[column] = max(lower, limit)
            return
        whole = self.add_helper(lower, limit, integer=True)
        beyond = self.add_helper(0, 1, integer=True)
        self.add_indicator(name, beyond, 0, "->", Expression([column, whole], [1.0, -1.0]), 0, 0)
        self.add_indicator(name, beyond, 1, "->", Expression([column], [1.0]), limit, math.inf)

    def add_sos(self, order: int, members: Sequence[tuple[int, float]]) -> None:
        """Columns with their weights. Equal weights keep the order given."""
        columns = tuple(column for column, _ in sorted(members, key=lambda member: member[1]))
        if len(set(columns)) < len(columns):
            raise ModelError("a variable comes twice in one SOS")
        if len(columns) > order:
            self._constructs.append(Sos(order, columns))

    def add_function(self, name: str, kind: str, result: int, operands: list[int], numbers: list[float]) -> None:
        """`result = kind(operands, numbers)`, for one of the `FUNCTIONS`."""
        if kind in ("MAX", "MIN") and (operands or numbers):
            sign = 1.0 if kind == "MAX" else -1.0
            floor = max((unlimited_value(sign * number) for number in numbers), default=-math.inf)
            if floor == math.inf or (floor == -math.inf and not operands):
                raise ModelError(f"{kind} is infinite")
            self._constructs.append(Maximum(result, sign, tuple(operands), (sign,) * len(operands), floor))
        elif kind == "ABS" and len(operands) == 1 and not numbers:
            self._constructs.append(Maximum(result, 1.0, tuple(operands * 2), (1.0, -1.0), -math.inf))
        elif kind in ("AND", "OR") and not numbers:
            self.binary |= {result, *operands}
            each, total = ((-math.inf, 0.0), (1.0 - len(operands), math.inf))
            if kind == "OR":
                each, total = (0.0, math.inf), (-math.inf, 0.0)
            for operand in operands:
                self.add_row(name, Expression([result, operand], [1.0, -1.0]), *each)
            self.add_row(name, Expression([result, *operands], [1.0] + [-1.0] * len(operands)), *total)
        else:
            raise ModelError(f"{kind} has the wrong operands")

    def add_piecewise(self, result: int, column: int, points: list[Point], slopes: Point | None = None) -> None:
        """CPLEX gives the slopes beyond the ends. Gurobi and Xpress give none: the outer pieces go on."""
        joined = self.joins_jumps or slopes is not None
        self._constructs.append(Piecewise(result, self._curve(column, points, slopes), joined))

    def add_piecewise_cost(self, column: int, points: list[Point]) -> None:
        """It takes the place of the variable's linear cost, as in Gurobi."""
        if column in self._costs:
            raise ModelError("this variable has a piecewise-linear cost already")
        self._costs[column] = self._curve(column, points, None)

    def _curve(self, column: int, points: list[Point], slopes: Point | None) -> Curve:
        if not points or not (np.abs([*points, slopes or (0, 0)]) < INFINITE).all():
            raise ModelError("a piecewise-linear function needs points, and finite ones")
        xs, ys = zip(*points, strict=True)
        if sorted(xs) != list(xs):
            raise ModelError("the points of a piecewise-linear function must go from left to right")
        if slopes is None:
            # A jump at an end has no slope to go on with, so the variable must stay on this side of it.
            before, after = slope_of(points[:2]), slope_of(points[-2:])
            self._limits.append((column, xs[0] if before is None else -math.inf, xs[-1] if after is None else math.inf))
            slopes = before or 0.0, after or 0.0
        return Curve(column, xs, ys, *slopes)

    def finish(self, name: str) -> Problem:
        """The problem, or a `ModelError` if its numbers make no sense."""
        names, size = tuple(self.columns), len(self.columns)
        if not names:
            raise ModelError("there is no model in it: it has no variables")
        integer = np.zeros(size, dtype=bool)
        integer[list(self.integer | self.binary)] = True
        lower, upper, gaps = self._bounds(names, integer)
        negations = [Indicator(switch, value, opposites(row, integer)) for switch, value, row in self._negations]
        cost = np.bincount(np.array(self.objective.columns, dtype=int), self.objective.values, size).astype(float)
        cost[list(self._costs)] = 0
        shape = (len(self._row_names), size)
        matrix = csr_array((np.array(self._values), np.array(self._indices), np.array(self._starts)), shape=shape)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        problem = Problem(
            name=name,
            names=names,
            maximize=self.maximize,
            cost=cost,
            constant=float(self.objective.constant),
            lower=lower,
            upper=upper,
            integer=integer,
            matrix=matrix,
            lhs=unlimited(self._lhs),
            rhs=unlimited(self._rhs),
            row_names=tuple(self._row_names),
            constructs=(*self._constructs, *negations, *gaps),
            hidden=tuple(self.hidden),
            quadratic=as_products(self.objective.products),
            piecewise=tuple(self._costs.values()),
            notes=(*self.notes, *self._unused(names, lower < upper)),
        )
        check_numbers(problem)
        return problem

    def _bounds(self, names: Sequence[str], integer: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[SemiContinuous]]:
        given = np.zeros(len(names)), np.full(len(names), np.inf)
        for side, values in zip(given, (self.lower, self.upper), strict=True):
            side[list(values)] = list(values.values())
        lower, upper = map(unlimited, given)
        binary = list(self.binary)
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        lower, upper = np.where(integer, np.ceil(lower - 1e-6), lower), np.where(integer, np.floor(upper + 1e-6), upper)
        gaps = []
        for j in sorted(self.semi_continuous):
            if lower[j] > upper[j] or lower[j] == np.inf or upper[j] == -np.inf:
                lower[j] = upper[j] = 0
            elif lower[j] > 0 or upper[j] < 0:
                gaps.append(SemiContinuous(j, float(min(lower[j], upper[j], key=abs))))
                lower[j], upper[j] = min(lower[j], 0), max(upper[j], 0)
        for j in without_value(lower, upper)[:1]:
            kind = "binary" if j in self.binary else "integer" if integer[j] else "variable"
            hint = "; a lower bound is 0 unless one is given" * (j not in self.lower and j not in self.binary)
            span = f"from {given[0][j]:g} to {given[1][j]:g}"
            raise ModelError(f"the model is infeasible: the {kind} {names[j]!r} has no value {span}{hint}")
        for j, start, end in self._limits:
            if lower[j] < start or upper[j] > end:
                raise ModelError(f"{names[j]!r} may go beyond a jump at the end of its piecewise-linear function")
        return lower + 0.0, upper + 0.0, gaps

    def _unused(self, names: Sequence[str], free: np.ndarray) -> list[str]:
        used = {*self._costs, *(j for construct in self._constructs for j in construct.columns)}
        used.update(j for switch, _, row in self._negations for j in (switch, *row.columns))
        in_rows = np.bincount(self._indices, minlength=len(names))[self._declared]
        unused = [
            repr(names[j])
            for j, seen in zip(self._declared, in_rows, strict=True)
            if free[j] and not seen and j not in used
        ]
        if not unused:
            return []
        listed = ", ".join(unused[:5]) + f" and {len(unused) - 5} more" * (len(unused) > 5)
        return [f"Declared, but in neither the objective nor a constraint: {listed}. Check the spelling."]
