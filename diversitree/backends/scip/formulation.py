"""A problem's constructs and non-linear objective in SCIP's terms. None rests on a big M, so none needs bounds."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from pyscipopt import Expr, Model, Variable, quicksum, sqrt
from pyscipopt.scip import ExprCons
from scipy.sparse import csr_array

from diversitree.model.constructs import (
    Cone,
    Construct,
    Indicator,
    Maximum,
    Piecewise,
    QuadraticRow,
    SemiContinuous,
    Sos,
)
from diversitree.model.problem import Problem
from diversitree.model.terms import Curve, Products, Row
from diversitree.model.tightening import implied_bounds

MAX_LINK = 1e6
"""A bound up to this also ties an amount to its binary by a row, for the sake of the LP."""


class Formulation:
    """Adds constraints and helper variables to a model that has the user's variables."""

    def __init__(self, model: Model, variables: list[Variable], problem: Problem) -> None:
        self._model = model
        self._x = variables
        self._problem = problem

    def add(self, construct: Construct) -> None:
        """State a construct."""
        model, x = self._model, self._x
        match construct:
            case Indicator():
                self._indicator(construct)
            case Sos(order, columns):
                self.sos(order, [x[j] for j in columns])
            case SemiContinuous(column, threshold):
                sign, on = math.copysign(1, threshold), self._binary()
                self._implies(on, 1, -sign * x[column], -abs(threshold))
                model.addCons(sign * x[column] >= abs(threshold) * on)
                self._only_if(on, sign * x[column], self._span(column, sign)[1])
            case Maximum():
                self._maximum(construct)
            case Piecewise(result, curve, joined):
                model.addCons(x[result] == self._height(curve, joined))
            case Cone(head, members):
                model.addCons(sqrt(quicksum(x[j] * x[j] for j in members)) <= x[head])
                # A tighter LP to close the last millionth ends in numerical trouble.
                model.setParam("constraints/nonlinear/tightenlpfeastol", False)
            case QuadraticRow(row, products):
                sides = max(row.lhs, -model.infinity()), min(row.rhs, model.infinity())
                model.addCons(ExprCons(self._linear(row) + self._quadratic(products), *sides))

    def sos(self, order: int, members: list[Variable]) -> None:
        """State a special ordered set by binaries, since SCIP 10's handlers for them prove wrong optima and crash.

        Their cut `sum(x / bound) <= 1` may take the `c` of a row `x <= c z` for a bound, as ABS and MAX have such rows.
        For two members, the cut on the lower bounds gets a side that is still scaled by the upper ones.
        Presolving replaces a member by another variable, eliminates that, and then fails to fix it.
        """
        if len(members) <= order:
            return
        if order == 1:
            self.cardinality(1, members)
            return
        pairs = self._choice(len(members) - 1)
        for place, member in enumerate(members):
            chosen = quicksum(pairs[max(place - 1, 0) : place + 1])
            lower, upper = self._reach(member)
            if lower >= 0 and upper <= 1:
                # The usual weight of a breakpoint is too small to leak, and a switch would slow the search.
                self._model.addCons(member <= upper * chosen)
            else:
                self._model.addCons(self._switch(member) <= chosen)

    def cardinality(self, most: int, members: list[Variable]) -> None:
        """At most this many members are not zero. SCIP 10's handler for that loses solutions."""
        self._model.addCons(quicksum(self._switch(member) for member in members) <= most)

    def objective(self) -> Expr:
        """The objective's non-linear parts, as a linear expression in helper variables."""
        problem = self._problem
        parts = [self._cost(curve) for curve in problem.piecewise]
        if problem.squares is not None:
            parts += [problem.sign * self._square(row) for row in problem.squares]
        elif problem.quadratic:
            parts.append(self._no_better_than([self._quadratic(problem.quadratic)]))
        return quicksum(parts)

    def _square(self, row: csr_array) -> Variable:
        """A helper no less than the row's square. SCIP sees at once that this is convex, and cuts it on its own."""
        base, square = self._continuous(None), self._continuous(0)
        terms = zip(row.indices.tolist(), row.data.tolist(), strict=True)
        self._model.addCons(base == quicksum(value * self._x[j] for j, value in terms))
        self._model.addCons(base * base <= square)
        # Written out in the other variables, it would lose that form.
        self._model.markDoNotAggrVar(base)
        self._model.markDoNotMultaggrVar(base)
        return square

    def _binary(self) -> Variable:
        return self._model.addVar(f"h{self._model.getNVars()}", "B")

    def _continuous(self, lower: float | None, upper: float = math.inf) -> Variable:
        return self._model.addVar(f"h{self._model.getNVars()}", "C", lower, min(upper, self._model.infinity()))

    def _choice(self, options: int) -> list[Variable]:
        chosen = [self._binary() for _ in range(options)]
        self._model.addCons(quicksum(chosen) == 1)
        return chosen

    def _switch(self, member: Variable) -> Variable:
        """A binary that is on unless the member is zero."""
        if member.vtype() == "BINARY":
            return member
        switch = self._binary()
        lower, upper = self._reach(member)
        for sign, bound in ((1, upper), (-1, lower)):
            if sign * bound > 0:
                self._only_if(switch, sign * member, sign * bound)
        if lower > 0 or upper < 0:
            self._model.chgVarLb(switch, 1)
        return switch

    def _reach(self, member: Variable) -> tuple[float, float]:
        """The bounds that the rows imply; for a variable that SCIP has made, its own."""
        return self._implied.get(member.ptr(), (member.getLbOriginal(), member.getUbOriginal()))

    @cached_property
    def _implied(self) -> dict[int, tuple[float, float]]:
        # Propagation leaves a margin for rounding, which would make a 0 or a 1 look like more.
        lower, upper = np.round(np.clip(implied_bounds(self._problem), -1e20, 1e20), 9).tolist()
        return {variable.ptr(): (low, high) for variable, low, high in zip(self._x, lower, upper, strict=True)}

    def _span(self, column: int, sign: float) -> tuple[float, float]:
        """The bounds of `sign * x[column]`."""
        ends = sign * float(self._problem.lower[column]), sign * float(self._problem.upper[column])
        return min(ends), max(ends)

    def _linear(self, row: Row) -> Expr:
        return quicksum(value * self._x[j] for j, value in zip(row.columns, row.values, strict=True))

    def _quadratic(self, products: Products) -> Expr:
        terms = zip(products.first.tolist(), products.second.tolist(), products.values.tolist(), strict=True)
        return quicksum(value * self._x[i] * self._x[j] for i, j, value in terms)

    def _implies(self, switch: Variable, value: int, expression: Expr, most: float) -> None:
        if most < math.inf:
            self._model.addConsIndicator(expression <= most, switch, activeone=bool(value))

    def _only_if(self, switch: Variable, amount: Expr, most: float) -> None:
        """An amount of up to `most` is at most 0 unless the switch is on. A row alone leaks `most` tolerances."""
        if most <= MAX_LINK:
            self._model.addCons(amount <= most * switch)
        if most > 1:
            self._implies(switch, 0, amount, 0.0)

    def _indicator(self, indicator: Indicator) -> None:
        switch, value, rows = self._x[indicator.switch], indicator.value, indicator.rows
        if any(not row.columns and row.lhs <= 0 <= row.rhs for row in rows):
            return
        rows = tuple(row for row in rows if row.columns)
        switches = [switch]
        if len(rows) != 1:
            switches = [self._binary() for _ in rows]
            self._model.addCons(quicksum(switches) == (switch if value else 1 - switch))
            value = 1
        for on, row in zip(switches, rows, strict=True):
            self._implies(on, value, self._linear(row), row.rhs)
            self._implies(on, value, -self._linear(row), -row.lhs)

    def _maximum(self, maximum: Maximum) -> None:
        model, result = self._model, maximum.sign * self._x[maximum.result]
        operands = [(s * self._x[j], *self._span(j, s)) for j, s in zip(maximum.operands, maximum.signs, strict=True)]
        if maximum.floor > -math.inf:
            operands.append((Expr() + maximum.floor, maximum.floor, maximum.floor))
        least, most = max(low for _, low, _ in operands), max(high for _, _, high in operands)
        for chosen, (operand, _, _) in zip(self._choice(len(operands)), operands, strict=True):
            model.addCons(result >= operand)
            self._implies(chosen, 1, result - operand, 0.0)
        # The LP knows nothing of the indicators, and would let the result grow without end.
        if most < math.inf:
            model.addCons(result <= most)
        elif all(low > -math.inf for _, low, _ in operands):
            model.addCons(result <= least + quicksum(operand - low for operand, low, _ in operands))

    def _height(self, curve: Curve, joined: bool) -> Expr:
        """The curve's height at its variable: one piece is chosen, and a distance along it from one end."""
        lower, upper = self._span(curve.column, 1)
        legs = []  # Where each starts, its direction and its length.
        for piece in curve.pieces():
            start, end = max(piece.start, lower), min(piece.end, upper)
            if start <= end:
                x, step = (end, -1.0) if piece.start == -math.inf else (start, 1.0)
                legs.append((x, piece.nearest(x), step, step * piece.slope, end - start))
        for (x, y), (next_x, next_y) in pairwise(zip(curve.xs, curve.ys, strict=True)):
            if joined and x == next_x and lower <= x <= upper:
                legs.append((x, y, 0.0, next_y - y, 1.0))
        across, up = [], []
        for chosen, (x, y, dx, dy, length) in zip(self._choice(len(legs)), legs, strict=True):
            along = self._continuous(0, length)
            self._only_if(chosen, along, length)
            across.append(x * chosen + dx * along)
            up.append(y * chosen + dy * along)
        self._model.addCons(self._x[curve.column] == quicksum(across))
        return quicksum(up)

    def _cost(self, curve: Curve) -> Expr:
        """A convex cost without jumps needs no binaries."""
        pieces, sign = list(curve.pieces()), self._problem.sign
        if len(set(curve.xs)) == len(curve.xs) and all(sign * (b.slope - a.slope) >= 0 for a, b in pairwise(pieces)):
            return self._no_better_than([p.y + p.slope * (self._x[curve.column] - p.x) for p in pieces])
        return self._height(curve, joined=False)

    def _no_better_than(self, expressions: list[Expr]) -> Variable:
        helper = self._continuous(None)
        for expression in expressions:
            self._model.addCons(self._problem.sign * (expression - helper) <= 0)
        return helper
