"""FlatZinc's constraints as rows and constructs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.flatzinc.syntax import Domain, Operand, Variable
from diversitree.reading.sums import Expression

ADVICE = "compile the model with `minizinc -c -G linear`"

# The limits on the left side less the right. `ne` is `eq` denied.
_SIDES = {
    "eq": (0, 0),
    "ne": (0, 0),
    "le": (-math.inf, 0),
    "lt": (-math.inf, -1),
    "ge": (0, math.inf),
    "gt": (1, math.inf),
}
_COMPARISON = re.compile(r"(?:int|bool)_(lin_)?(eq|ne|le|lt|ge|gt)(?:_reif)?")
# A strict or reified comparison of floats needs a tolerance, which is MiniZinc's to choose.
_FLOAT_COMPARISON = re.compile(r"float_(lin_)?(eq|le|ge)")


class Predicates:
    """Adds constraints to a draft. Wrong arguments raise `TypeError` or `ValueError`."""

    def __init__(self, draft: Draft) -> None:
        self.columns: dict[Variable, int] = {}
        self._name = ""
        self._draft = draft
        self._constants: dict[float, int] = {}
        self._known: dict[str, Callable[..., None]] = {
            "bool2int": partial(self._compare, "eq"),
            "int2float": partial(self._compare, "eq"),
            "bool_not": self._differ,
            "bool_xor": self._differ,
            "bool_clause": self._clause,
            "bool_clause_reif": self._clause,
            "bool_and": partial(self._of_two, "AND"),
            "bool_or": partial(self._of_two, "OR"),
            "array_bool_and": partial(self._of_array, "AND"),
            "array_bool_or": partial(self._of_array, "OR"),
            "set_in": self._confine,
        }
        for kind in ("int", "float"):
            self._known |= {
                f"{kind}_plus": self._plus,
                f"{kind}_times": self._times,
                f"{kind}_abs": lambda operand, result: self._function("ABS", result, [operand]),
                f"{kind}_max": partial(self._of_two, "MAX"),
                f"{kind}_min": partial(self._of_two, "MIN"),
                f"array_{kind}_maximum": partial(self._function, "MAX"),
                f"array_{kind}_minimum": partial(self._function, "MIN"),
            }

    def add(self, name: str, predicate: str, arguments: list[Any]) -> None:
        """One constraint, or a `ModelError` that names its predicate."""
        self._name = name
        self._find(predicate)(*arguments)

    def _find(self, predicate: str) -> Callable[..., None]:
        if predicate in self._known:
            return self._known[predicate]
        comparison = _COMPARISON.fullmatch(predicate) or _FLOAT_COMPARISON.fullmatch(predicate)
        if not comparison:
            raise ModelError(f"the predicate {predicate} is not supported; {ADVICE}")
        return partial(self._compare_sum if comparison[1] else self._compare, comparison[2])

    def column(self, operand: Operand) -> int:
        """A number gets a fixed helper, so that it can stand wherever a variable can."""
        if isinstance(operand, Variable):
            return self.columns[operand]
        if operand not in self._constants:
            self._constants[operand] = self._draft.add_helper(operand, operand, float(operand).is_integer())
        return self._constants[operand]

    def _confine(self, operand: Operand, domain: Domain) -> None:
        """The operand lies in the domain. If that has holes, a binary for each interval says in which."""
        column = self.column(operand)
        if len(domain.intervals) == 1:
            self._draft.add_row(self._name, Expression([column], [1.0]), *domain.intervals[0])
            return
        switches = [self._draft.add_helper(0, 1, integer=True) for _ in domain.intervals]
        starts = [-start for start, _ in domain.intervals]
        ends = [-end for _, end in domain.intervals]
        self._draft.add_row(self._name, Expression(switches, [1.0] * len(switches)), 1, 1)
        self._draft.add_row(self._name, Expression([column, *switches], [1.0, *starts]), 0, math.inf)
        self._draft.add_row(self._name, Expression([column, *switches], [1.0, *ends]), -math.inf, 0)

    def _compare(self, relation: str, left: Operand, right: Operand, truth: Operand = 1) -> None:
        self._compare_sum(relation, [1], [left], right, truth)

    def _compare_sum(
        self, relation: str, weights: list[float], operands: list[Operand], right: Operand, truth: Operand = 1
    ) -> None:
        """`truth` is 1 exactly if the weighted sum stands in this relation to `right`."""
        body = Expression()
        for weight, operand in zip([*weights, -1], [*operands, right], strict=True):
            if isinstance(operand, Variable):
                body.columns.append(self.columns[operand])
                body.values.append(float(weight))
            else:
                body.constant += float(weight) * operand
        holds_at = int(relation != "ne")
        if truth == holds_at:
            self._draft.add_row(self._name, body, *_SIDES[relation])
        else:
            self._draft.add_indicator(self._name, self.column(truth), holds_at, "<->", body, *_SIDES[relation])

    def _differ(self, first: Operand, second: Operand, truth: Operand = 1) -> None:
        self._compare_sum("eq", [1, 1], [first, second], 1, truth)

    def _clause(self, positive: list[Operand], negative: list[Operand], truth: Operand = 1) -> None:
        weights = [1.0] * len(positive) + [-1.0] * len(negative)
        self._compare_sum("ge", weights, [*positive, *negative], 1 - len(negative), truth)

    def _plus(self, first: Operand, second: Operand, result: Operand) -> None:
        self._compare_sum("eq", [1, 1], [first, second], result)

    def _times(self, first: Operand, second: Operand, result: Operand) -> None:
        body = Expression([self.column(result)], [-1.0], [(self.column(first), self.column(second), 1.0)])
        self._draft.add_row(self._name, body, 0, 0)

    def _of_two(self, kind: str, first: Operand, second: Operand, result: Operand) -> None:
        self._function(kind, result, [first, second])

    def _of_array(self, kind: str, operands: list[Operand], result: Operand = 1) -> None:
        self._function(kind, result, operands)

    def _function(self, kind: str, result: Operand, operands: list[Operand]) -> None:
        self._draft.add_function(self._name, kind, self.column(result), list(map(self.column, operands)), [])
