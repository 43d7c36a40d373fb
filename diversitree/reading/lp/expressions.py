"""The parts that an LP file's statements are made of: labels, numbers, names, relations and sums."""

from __future__ import annotations

import math
import re

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.lp.tokens import NUMBER, Tokens
from diversitree.reading.sums import Expression

RELATIONS = {"<": "<", "<=": "<", "=<": "<", "<-": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
ARROWS = ("->", "<-", "<->")
_SYMBOLS = {*RELATIONS, *ARROWS, *"+-*/^[](),:"}
_is_digits = re.compile(NUMBER).fullmatch
_has_comma = re.compile(rf"{NUMBER},[0-9]+").fullmatch


class Expressions:
    """Each method starts at `token` and leaves it at the first that it has not used."""

    def __init__(self, tokens: Tokens, draft: Draft) -> None:
        self.tokens = tokens
        self.draft = draft
        self.token = ""
        self.last_line = 0
        """Of the token before `token`, outside a sum."""
        self._next = iter(tokens).__next__

    def take(self) -> str:
        """Give the token, and move on."""
        self.last_line = self.tokens.line
        taken, self.token = self.token, self._next()
        return taken

    def expect(self, token: str) -> None:
        """Move past a token that must come."""
        if self.token != token:
            raise self.unexpected(repr(token))
        self.take()

    def error(self, cause: str, line: int) -> ModelError:
        """An error that belongs to an earlier line."""
        self.tokens.line = line
        return ModelError(cause)

    def unexpected(self, wanted: str) -> ModelError:
        """The error for a token that does not belong here."""
        if _has_comma(self.token):
            return ModelError(f"the number {self.token} has a comma; write decimals with a point, and no separators")
        if self.token.lower() == "nan":
            return ModelError("a number is NaN")
        return ModelError(f"expected {wanted}, not {self.token.strip()[:40]!r}")

    def at_section(self) -> bool:
        """Whether a new section starts here."""
        return self.token[0] == "\n"

    def at_label(self) -> bool:
        """Whether the token is a name with a colon."""
        return self.token[-1] == ":" and self.token != ":" and self.token[-2:] != "::"

    def at_number(self) -> bool:
        """Whether the token is a number, without its sign."""
        return bool(_is_digits(self.token)) or self.token.lower() in ("inf", "infinity")

    def at_name(self) -> bool:
        """Whether the token can be a variable."""
        token = self.token
        if token in self.draft.columns:
            return True
        symbol = token in _SYMBOLS or token[0] == "\n" or token[-1] == ":"
        return not (symbol or self.at_number() or _has_comma(token) or token.lower() == "nan")

    def label(self) -> str:
        """The statement's name; for one without, its line."""
        return self.take()[:-1].rstrip() if self.at_label() else f"line {self.tokens.line}"

    def sign(self) -> float:
        """The product of any signs."""
        sign = 1.0
        while self.token in ("+", "-"):
            sign *= -1 if self.take() == "-" else 1
        return sign

    def number(self) -> float:
        """A number with any signs."""
        sign = self.sign()
        if not self.at_number():
            raise self.unexpected("a number")
        return sign * float(self.take())

    def variable(self) -> int:
        """A variable's column."""
        if not self.at_name():
            raise self.unexpected("a variable")
        column = self.draft.column(self.token)
        self.take()
        return column

    def relation(self) -> str:
        """`<`, `>` or `=`."""
        if self.token not in RELATIONS:
            raise self.unexpected("<=, >= or =")
        if self.token == "<-":
            self.token = "-"
            return "<"
        return RELATIONS[self.take()]

    def sum(self, objective: bool = False, first: tuple[float, float | None] | None = None) -> tuple[Expression, bool]:
        """Terms up to the first token that is no sign, and whether any was a constant.

        `first` is the first term's sign and number, if they have been read.
        """
        body, constant = Expression(), False
        columns, values, known, advance = body.columns, body.values, self.draft.columns.get, self._next
        token, signed = self.token, first is not None
        sign, number = first or (1.0, None)
        while True:
            if number is None:
                while token == "+" or token == "-":
                    sign, signed, token = -sign if token == "-" else sign, True, advance()
                if _is_digits(token):
                    number, token = float(token), advance()
            column = known(token)
            if column is not None:
                columns.append(column)
                values.append(sign if number is None else sign * number)
                token = advance()
            else:
                self.token = token
                constant |= self._other_term(body, sign, number, signed, objective)
                token = self.token
            if token != "+" and token != "-" and token != "[":
                self.token = token
                return body, constant
            sign, number = 1.0, None

    def _other_term(self, body: Expression, sign: float, number: float | None, signed: bool, objective: bool) -> bool:
        """A new variable, a bracket, a constant or nothing. True for a constant."""
        if self.at_name():
            stand_in = self.token.startswith("__pwl(") and self.token.endswith(")")
            body.columns.append(self.draft.column(self.token[6:-1] if stand_in else self.token))
            body.values.append(0.0 if stand_in else sign if number is None else sign * number)
            self.take()
        elif self.token == "[" and number is None:
            self._products(body, sign, objective)
        elif self.token == "[":
            raise ModelError("a number before [ is not supported; put it on each term inside")
        elif number is not None or self.at_number():
            body.constant += sign * (self.number() if number is None else number)
            return True
        elif signed or _has_comma(self.token) or self.token.lower() == "nan":
            raise self.unexpected("a term")
        return False

    def _products(self, body: Expression, sign: float, objective: bool) -> None:
        self.take()
        products: list[tuple[int, int, float]] = []
        while self.token != "]":
            if products and self.token not in ("+", "-"):
                raise self.unexpected("+, - or ]")
            value = self.sign() * (self.number() if self.at_number() else 1.0)
            first = second = self.variable()
            if self.token not in ("*", "^"):
                raise self.unexpected("* or ^ 2 inside [ ]")
            if self.take() == "*":
                second = self.variable()
            elif self.number() != 2:
                raise self.error("the only power that is supported is ^ 2", self.last_line)
            products.append((first, second, value))
        self.take()
        if self.token == "/":
            self.take()
            if self.number() != 2:
                raise self.error("[ ] may be divided by 2 only", self.last_line)
            sign /= 2
        elif objective:
            raise self.error("solvers disagree on [ ] without / 2 in the objective; write [ ... ] / 2", self.last_line)
        body.products += [(first, second, sign * value) for first, second, value in products]


def sides(relation: str, value: float) -> tuple[float, float]:
    """The lower and upper limit that `relation value` sets."""
    return -math.inf if relation == "<" else value, math.inf if relation == ">" else value
