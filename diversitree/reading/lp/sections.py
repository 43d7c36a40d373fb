"""The statements of an LP file's sections."""

from __future__ import annotations

import math
from collections.abc import Callable

from diversitree.errors import ModelError
from diversitree.reading.draft import FUNCTIONS, Draft
from diversitree.reading.lp.expressions import ARROWS, RELATIONS, Expressions, sides
from diversitree.reading.lp.tokens import OBJECTIVES, Tokens
from diversitree.reading.sums import Expression, Point

_CONSTANT = "solvers disagree on a constant on the left of a row; move it to the right"
_FUNCTION_HINT = "; a function belongs under General Constraints"


class Sections(Expressions):
    """Reads a whole file into its draft."""

    def __init__(self, tokens: Tokens, draft: Draft, states_zero_bounds: bool) -> None:
        """A writer that `states_zero_bounds` means that there is no lower bound where it gives none."""
        super().__init__(tokens, draft)
        self._states_zero_bounds = states_zero_bounds
        self._unbounded_below: list[str] = []
        self._thresholds: dict[int, float] = {}
        self._partial_integers: list[tuple[str, int, float]] = []

    def read(self) -> None:
        """Up to End."""
        draft = self.draft
        statements: dict[str, Callable[[], None]] = {
            **dict.fromkeys(("Subject To", "Lazy Constraints", "General Constraints"), self._constraint),
            "User Cuts": lambda: self._constraint(cut=True),
            "Bounds": self._bound,
            "Binaries": lambda: draft.binary.add(self._declared()),
            "Generals": lambda: draft.integer.add(self._declared()),
            "Semi-Continuous": lambda: self._semi_continuous(integer=False),
            "Semi-Integers": lambda: self._semi_continuous(integer=True),
            "Partial Integers": self._partial_integer,
            "SOS": self._sos,
            "PWLObj": self._piecewise_cost,
            "Pwl": self._cplex_piecewise,
        }
        self.take()
        while self.token != "\nEnd":
            section = self.take()[1:]
            if section in OBJECTIVES:
                self._objective(section)
            while not self.at_section():
                statements[section]()
        self._apply_thresholds()
        if self._unbounded_below:
            name = self._unbounded_below[0]
            draft.notes.append(
                f"A variable with only an upper bound, as {name!r}, has no lower one: OR-Tools means it so."
            )

    def _objective(self, section: str) -> None:
        self.draft.maximize = section == "Maximize"
        self.label()
        if self.tokens.gives_priority():
            raise ModelError("multi-objective models are not supported")
        self.draft.objective, _ = self.sum(objective=True)
        if not self.at_section():
            raise self.unexpected("+, - or Subject To")

    def _constraint(self, cut: bool = False) -> None:
        """A `cut` removes no solution, so its row is dropped. Sets, which Xpress puts among the cuts, stay."""
        name, line = self.label(), self.tokens.line
        if self.token.endswith("::"):
            self._sos()
            return
        body, constant = self.sum()
        single = body.values == [1.0] and not constant and not body.products and self.token in ("=", "==")
        relation = self._relation(line)
        if relation == "=" and self.token.upper() in ("S1", "S2") and not constant and not body.products:
            # Xpress writes a set as a row, with the weights as coefficients.
            members = list(zip(body.columns, body.values, strict=True))
            self._checked(line, self.draft.add_sos, int(self.take()[1]), members)
            return
        if single and self.at_name():
            self._function(name, body.columns[0])
            return
        body, lhs, rhs = self._right_side(body, constant, relation, line)
        if single and self.token in ARROWS:
            switch, value, arrow = body.columns[0], rhs, self.take()
            body, constant = self.sum()
            body, lhs, rhs = self._right_side(body, constant, self._relation(line), line)
            self._checked(line, self.draft.add_indicator, name, switch, value, arrow, body, lhs, rhs)
        elif not cut:
            self._checked(line, self.draft.add_row, name, body, lhs, rhs)
        if self.tokens.line == self.last_line and not self.at_label():
            if "," in self.token:
                raise self.unexpected("the end of the row")
            raise ModelError(f"{self.token[:40]!r} follows the right-hand side, which must be one number")

    def _relation(self, line: int) -> str:
        if self.at_label() or self.at_section():
            raise self.error("what starts here has no <=, >= or =, so it is neither a row nor a known section", line)
        if self.token in ("*", "^"):
            raise ModelError(f"{self.token} belongs between variables inside [ ]; a coefficient needs none")
        if self.token not in RELATIONS:
            raise self.unexpected("+, -, <=, >= or =")
        return self.relation()

    def _right_side(
        self, body: Expression, constant: bool, relation: str, line: int
    ) -> tuple[Expression, float, float]:
        """The row's terms and limits. In `1 <= x + y <= 2` the terms are still to come."""
        if not constant or body.columns or body.products:
            if body.constant:
                raise self.error(_CONSTANT, line)
            return body, *sides(relation, self.number())
        sign, number = self.sign(), self.number() if self.at_number() else None
        if number is not None and (self.tokens.line > self.last_line or self.at_label()):
            if body.constant:
                raise self.error(_CONSTANT, line)
            return body, *sides(relation, sign * number)
        terms = Expression()
        if number is not None or self.token not in RELATIONS:
            terms, _ = self.sum(first=(sign, number))
        if terms.constant or self.token not in RELATIONS:
            raise self.error(_CONSTANT, line)
        if self.relation() != relation or relation == "=":
            raise self.error("a row with two sides has <= twice, or >= twice", line)
        limits = body.constant, self.number()
        return terms, *(limits if relation == "<" else limits[::-1])

    def _checked(self, line: int, add: Callable[..., None], *arguments: object) -> None:
        """The draft's complaints belong to the statement's line, and the next has been begun."""
        try:
            add(*arguments)
        except ModelError as error:
            raise self.error(str(error), line) from None

    def _function(self, name: str, result: int) -> None:
        line, word = self.tokens.line, self.take()
        kind = word.upper()
        if self.token != "(":
            hint = _FUNCTION_HINT if kind in (*FUNCTIONS, "PWL") else ""
            raise self.error(f"the right-hand side must be a number, not {word[:40]!r}{hint}", line)
        if kind not in (*FUNCTIONS, "PWL"):
            raise self.error(f"the general constraint {kind} is not supported; write it with linear rows", line)
        self.take()
        operands: list[int] = []
        numbers: list[float] = []
        while self.token != ")":
            if operands or numbers:
                self.expect(",")
            if self.at_name():
                operands.append(self.variable())
            else:
                numbers.append(self.number())
        self.take()
        if kind != "PWL":
            self._checked(line, self.draft.add_function, name, kind, result, operands, numbers)
        elif len(operands) == 1 and not numbers:
            self.expect(":")
            self._checked(line, self.draft.add_piecewise, result, operands[0], self._points())
        else:
            raise self.error("PWL takes one variable", line)

    def _points(self) -> list[Point]:
        points = []
        while self.token == "(":
            self.take()
            x = self.number()
            self.expect(",")
            points.append((x, self.number()))
            self.expect(")")
        return points

    def _piecewise_cost(self) -> None:
        if not self.at_label():
            raise self.unexpected("a variable and a colon")
        line, column = self.tokens.line, self.draft.column(self.label())
        self._checked(line, self.draft.add_piecewise_cost, column, self._points())

    def _cplex_piecewise(self) -> None:
        self.label()
        line, result = self.tokens.line, self.variable()
        self.expect("=")
        column, before, points = self.variable(), self.number(), self._points()
        self._checked(line, self.draft.add_piecewise, result, column, points, (before, self.number()))

    def _sos(self) -> None:
        self.label()
        if not self.token.endswith("::"):
            raise self.unexpected("S1:: or S2::")
        line, order = self.tokens.line, int(self.take()[1])
        members = []
        while self.at_label() and not self.tokens.opens_row():
            name = self.label()
            if self.token.endswith("::"):
                break
            members.append((self.draft.declared(name), self.number()))
        self._checked(line, self.draft.add_sos, order, members)

    def _declared(self) -> int:
        if not self.at_name():
            raise self.unexpected("a variable or a known section")
        column = self.draft.declared(self.token)
        self.take()
        return column

    def _threshold(self) -> float:
        if RELATIONS.get(self.token) != ">":
            raise self.unexpected(">= and a threshold")
        self.take()
        return self.number()

    def _semi_continuous(self, integer: bool) -> None:
        """CPLEX and JuMP give the threshold as the lower bound. Xpress gives it here."""
        column = self._declared()
        self.draft.semi_continuous.add(column)
        if integer:
            self.draft.integer.add(column)
        if self.token in RELATIONS:
            self._thresholds[column] = self._threshold()

    def _partial_integer(self) -> None:
        self._partial_integers.append((self.token, self._declared(), self._threshold()))

    def _apply_thresholds(self) -> None:
        """They depend on the bounds, which may come after them."""
        draft = self.draft
        for column, threshold in self._thresholds.items():
            lower = draft.lower.get(column, 0.0)
            # As in Xpress, a positive lower bound rules out zero, and a negative one has no effect.
            if lower > 0:
                draft.semi_continuous.remove(column)
                threshold = max(lower, threshold)
            draft.lower[column] = threshold
        for name, column, limit in self._partial_integers:
            draft.add_partial_integer(name, column, limit)

    def _bound(self) -> None:
        line, name, limits = self.tokens.line, self.token, []
        if not self.at_name():
            value = self.number()
            limits.append(({"<": ">", ">": "<", "=": "="}[self.relation()], value))
            name = self.token
        column, draft = self._declared(), self.draft
        if self.token in RELATIONS:
            limits.append((self.relation(), self.number()))
            if len(limits) == 2 and {relation for relation, _ in limits} != {"<", ">"}:
                raise self.error("a bound with two sides has <= twice, or >= twice", line)
        elif self.token.lower() == "free" and not limits:
            # CBC writes `x <= 5` and then `x Free`, and means the upper bound to stay.
            self.take()
            draft.lower[column] = -math.inf
        elif not limits:
            raise self.error(f"{name[:40]!r} is neither a bound nor a known section", line)
        for relation, value in limits:
            if relation != "<":
                draft.lower[column] = value
            if relation != ">":
                draft.upper[column] = value
        if self._states_zero_bounds and column not in draft.lower:
            draft.lower[column] = -math.inf
            self._unbounded_below.append(name)
