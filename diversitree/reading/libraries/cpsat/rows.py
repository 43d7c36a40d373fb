"""Integer variables, and rows that hold only when some literals do."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ortools.util.python.sorted_interval_list import Domain

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.cpsat.linear import FALSE, TRUE, Linear, total

MAX_BIG_M = 10**5
"""Times a solver's tolerance of 1e-6 on a binary, this is well short of a unit. Beyond it, indicators are used."""
MAX_EXACT = 2**53
"""Floating point skips integers beyond this, so a bound that lies farther out stands for none."""
MAX_INT = 2**63 - 1

When = Sequence[Linear]
"""Enforcement literals: a constraint holds if all of them do."""


class Rows:
    """Fills a `Draft`.

    Whoever makes a helper variable must tie it to one value for each solution of the user's model. Otherwise an
    enumeration would meet that solution once for every way of setting the helpers.
    """

    def __init__(self) -> None:
        self.draft = Draft()
        self.name = ""
        """Of the constraint that is being stated."""
        self.domains: list[Domain] = []
        """For each column, the values that its bounds and the rows so far are known to leave."""
        self._aliases: dict[Linear, Linear] = {}
        self._switches: dict[frozenset[Linear], int] = {}

    def add_variable(self, name: str, lower: int, upper: int) -> Linear:
        """An integer variable."""
        if lower > MAX_EXACT or upper < -MAX_EXACT:
            raise ModelError(f"{self.name} needs values beyond 2**53, which floating point cannot tell apart")
        self.domains.append(span(lower, upper))
        return Linear.of(self.draft.add_variable(name, *_limits(lower, upper), integer=True))

    def helper(self, lower: int = 0, upper: int = 1) -> Linear:
        """A variable that neither shows nor counts."""
        column = len(self.domains)
        self.draft.hidden.append(column)
        return self.add_variable(f"(helper {column})", lower, upper)

    def alias(self, body: Linear) -> Linear:
        """A helper that equals `body`."""
        if body not in self._aliases:
            self._aliases[body] = self.helper(*self.bounds(body))
            self.equal(self._aliases[body], body)
        return self._aliases[body]

    def bounds(self, body: Linear) -> tuple[int, int]:
        """The least and the most that the domains allow."""
        least = most = body.constant
        for column, weight in body.terms:
            ends = weight * self.domains[column].min(), weight * self.domains[column].max()
            least += min(ends)
            most += max(ends)
        return least, most

    def at_least(self, body: Linear, side: Linear | int, when: When = ()) -> None:
        """`body >= side`."""
        self.between(body - side, 0, math.inf, when)

    def at_most(self, body: Linear, side: Linear | int, when: When = ()) -> None:
        """`body <= side`."""
        self.between(body - side, -math.inf, 0, when)

    def equal(self, body: Linear, side: Linear | int, when: When = ()) -> None:
        """`body == side`."""
        self.between(body - side, 0, 0, when)

    def clause(self, literals: Sequence[Linear], when: When = ()) -> None:
        """One of the literals holds. With none, the model is infeasible unless one of `when` fails."""
        self.at_least(total([*literals, *(~literal for literal in when)]), 1)

    def between(self, body: Linear, lower: float, upper: float, when: When = ()) -> None:
        """`lower <= body <= upper`, for sides that are integers or infinite."""
        when = [literal for literal in when if literal != TRUE]
        least, most = self.bounds(body)
        if FALSE in when or (lower <= least and most <= upper):
            return
        if most < lower or upper < least:
            if not when:
                raise self.infeasible()
            self.clause([], when)
        elif not when:
            sides = _limits(lower - body.constant, upper - body.constant)
            self.draft.add_row(self.name, Linear(body.terms).as_expression(), *sides)
        else:
            if most > upper:
                self._not_positive(body - int(upper), when)
            if least < lower:
                self._not_positive(-body + int(lower), when)

    def infeasible(self) -> ModelError:
        """The error for a constraint that the domains alone rule out."""
        return ModelError(f"the model is infeasible: {self.name} cannot be met")

    def _not_positive(self, excess: Linear, when: When) -> None:
        big_m = self.bounds(excess)[1]
        if big_m <= MAX_BIG_M:
            self.at_most(excess, big_m * total(~literal for literal in when))
            return
        # An indicator's row is checked with room for rounding, which among large terms would excuse a whole unit.
        # The alias moves those terms to a plain row, which is checked exactly.
        body = self.alias(excess).as_expression()
        self.draft.add_indicator(self.name, self._switch(when), 1, "->", body, -math.inf, 0)

    def conjunction(self, literals: When) -> Linear:
        """A literal that holds exactly if all of these do."""
        if not literals:
            return TRUE
        if len(literals) == 1:
            return literals[0]
        return Linear.of(self._switch(literals))

    def _switch(self, literals: When) -> int:
        """The column of a binary helper for their conjunction."""
        key = frozenset(literals)
        if key not in self._switches:
            self._switches[key] = len(self.domains)
            switch = self.helper()
            self.clause([switch], literals)
            for literal in literals:
                self.clause([literal], [switch])
        return self._switches[key]

    def choice(self, count: int, when: When = ()) -> list[Linear]:
        """Literals of which exactly one holds; and none, if one of `when` fails."""
        enforced = self.conjunction(when)
        if count == 1:
            return [enforced]
        if count == 2 and not when:
            first = self.helper()
            return [first, ~first]
        literals = [self.helper() for _ in range(count)]
        self.equal(total(literals), enforced)
        return literals


def span(lower: int, upper: int) -> Domain:
    """The integers from one to the other, as far as 64 bits go."""
    return Domain(*(min(max(end, -MAX_INT), MAX_INT) for end in (lower, upper)))


def _limits(lower: float, upper: float) -> tuple[float, float]:
    if lower < -MAX_EXACT:
        lower = -math.inf
    if upper > MAX_EXACT:
        upper = math.inf
    return float(lower), float(upper)
