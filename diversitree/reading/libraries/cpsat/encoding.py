"""Literals for the values and ranges that an expression may take, shared by all constraints that ask for them."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from ortools.util.python.sorted_interval_list import Domain

from diversitree.reading.libraries.cpsat.linear import FALSE, TRUE, Linear, total
from diversitree.reading.libraries.cpsat.rows import MAX_BIG_M, MAX_INT, Rows, When, span

FEW_VALUES = 32
"""A variable with no more values than this gets a literal for each, once any is needed."""
WIDE = 1000
"""The bounds of a term with a wider range are worth narrowing by the constraints that it is in."""
MAX_LINK = 10**7
"""Values up to this far apart are tied to their literals by an equation beside the indicators, for the LP's sake."""

Range = tuple[int, int]


class Encoder(Rows):
    """Each literal holds exactly if its expression has that value, whether or not a constraint is enforced."""

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[int, dict[int, Linear]] = {}
        self._splits: dict[tuple[int, tuple[Range, ...]], list[Linear]] = {}

    def size(self, body: Linear) -> int:
        """How many values it has, at most."""
        if len(body.terms) == 1:
            return sum(last - first + 1 for first, last in ranges(self.domains[body.terms[0][0]]))
        least, most = self.bounds(body)
        return most - least + 1

    def all_values(self, body: Linear) -> dict[int, Linear]:
        """A literal for each value that it may take."""
        if not body.terms:
            return {body.constant: TRUE}
        column, weight, constant = self._affine(body)
        return {weight * value + constant: literal for value, literal in self._encode(column).items()}

    def some_values(self, body: Linear, values: Collection[int]) -> dict[int, Linear]:
        """A literal for each of these values. The others of a wide domain get none."""
        if not body.terms or self.size(body) <= max(FEW_VALUES, 2 * len(values)):
            known = self.all_values(body)
        else:
            column, weight, constant = self._affine(body)
            wanted = Domain.from_values([(value - constant) // weight for value in values])
            inside = self.domains[column].intersection_with(wanted)
            literals = self._split(column, inside, [(value, value) for value in members(inside)])
            known = {weight * value + constant: own for value, own in zip(members(inside), literals, strict=True)}
        return {value: known.get(value, FALSE) for value in values}

    def is_within(self, body: Linear, domain: Domain) -> Linear:
        """A literal that holds exactly if `body` lies in the domain."""
        if not body.terms:
            return Linear(constant=int(domain.contains(body.constant)))
        column, inside = self._preimage(body, domain)
        if not self._has_few_values(column):
            return total(self._split(column, inside, ranges(inside)))
        literals = self._encode(column)
        allowed = [literal for value, literal in literals.items() if inside.contains(value)]
        others = [literal for value, literal in literals.items() if not inside.contains(value)]
        if len(allowed) <= len(others):
            return total(allowed)
        return ~total(others)

    def within(self, body: Linear, domain: Domain, when: When = ()) -> None:
        """`body` lies in the domain."""
        least, most = self.bounds(body)
        pieces = [(first, last) for first, last in sides(domain) if first <= most and last >= least]
        unary = len(body.terms) == 1
        encoded = unary and body.terms[0][0] in self._values
        if not pieces:
            self.clause([], when)
        elif not when and (unary or len(pieces) > 1):
            self._narrow(*self._preimage(body, domain))
        elif len(pieces) == 1 and not encoded:
            self.between(body, *pieces[0], when)
        else:
            self.clause([self.is_within(body, domain)], when)

    def propagate(self, body: Linear, domain: Domain) -> None:
        """Narrow the wide variables of a sum that must lie in the domain, so that they may do without indicators."""
        if domain.is_empty():
            return
        least, most = self.bounds(body)
        lower = int(max(sides(domain)[0][0], least))
        upper = int(min(sides(domain)[-1][1], most))
        for term in body.terms:
            own = Linear((term,))
            low, high = self.bounds(own)
            first = max(lower - (most - high), low)
            last = min(upper - (least - low), high)
            if high - low > WIDE and last - first < (high - low) // 2:
                self.within(own, span(first, last))

    def select(self, body: Linear, literals: Sequence[Linear], pieces: Sequence[Range], when: When = ()) -> None:
        """`body` lies in the range of the literal that holds. Exactly one must, if enforced."""
        lowest = min(first for first, _ in pieces)
        highest = max(last for _, last in pieces)
        floor = total((first - lowest) * own for own, (first, _) in zip(literals, pieces, strict=True)) + lowest
        ceiling = total((last - highest) * own for own, (_, last) in zip(literals, pieces, strict=True)) + highest
        spread = highest - lowest
        if spread <= MAX_LINK and all(first == last for first, last in pieces):
            self.equal(body, floor, when)
        elif spread <= MAX_BIG_M:
            self.at_least(body, floor, when)
            self.at_most(body, ceiling, when)
        if spread > MAX_BIG_M:
            for literal, piece in zip(literals, pieces, strict=True):
                self.between(body, *piece, [*when, literal])

    def _affine(self, body: Linear) -> tuple[int, int, int]:
        """As a column, its weight and a constant."""
        variable = Linear(body.terms)
        if len(body.terms) > 1:
            variable = self.alias(variable)
        return *variable.terms[0], body.constant

    def _preimage(self, body: Linear, domain: Domain) -> tuple[int, Domain]:
        """A column, and those of its values at which `body` lies in the domain."""
        column, weight, constant = self._affine(body)
        least, most = self.bounds(body)
        found = []
        for first, last in sides(domain):
            low = int(max(first, least)) - constant
            high = int(min(last, most)) - constant
            if weight < 0:
                low, high = -high, -low
            low = max(-(-low // abs(weight)), -MAX_INT)
            high = min(high // abs(weight), MAX_INT)
            if low <= high:
                found.append([low, high])
        return column, self.domains[column].intersection_with(Domain.from_intervals(found))

    def _narrow(self, column: int, domain: Domain) -> None:
        """By rows: the variable keeps its bounds, which the distance between solutions is measured by."""
        variable = Linear.of(column)
        pieces = ranges(domain)
        if pieces == ranges(self.domains[column]):
            return
        if not pieces:
            raise self.infeasible()
        if column in self._values:
            self.clause([self.is_within(variable, domain)])
        self.between(variable, domain.min(), domain.max())
        self.domains[column] = domain
        if len(pieces) > 1 and self._has_few_values(column):
            self._encode(column)
        elif len(pieces) > 1:
            self._split(column, domain, pieces)

    def _has_few_values(self, column: int) -> bool:
        few = max(FEW_VALUES, 2 * len(ranges(self.domains[column])))
        return column in self._values or self.size(Linear.of(column)) <= few

    def _encode(self, column: int) -> dict[int, Linear]:
        domain = self.domains[column]
        if column not in self._values:
            values = members(domain)
            if domain.max() - domain.min() == 1:
                higher = Linear.of(column) - domain.min()
                literals = [~higher, higher]
            else:
                literals = self._split(column, domain, [(value, value) for value in values])
            self._values[column] = dict(zip(values, literals, strict=True))
        return {value: literal for value, literal in self._values[column].items() if domain.contains(value)}

    def _split(self, column: int, inside: Domain, pieces: list[Range]) -> list[Linear]:
        """A literal for each of the pieces, which make up `inside`. What else the column may be gets literals too."""
        outside = self.domains[column].intersection_with(inside.complement())
        # In order, so that a constraint and its opposite share their literals.
        every = tuple(sorted([*pieces, *ranges(outside)]))
        if (column, every) not in self._splits:
            self._splits[column, every] = self.choice(len(every))
            self.select(Linear.of(column), self._splits[column, every], every)
        literals = dict(zip(every, self._splits[column, every], strict=True))
        return [literals[piece] for piece in pieces]


def ranges(domain: Domain) -> list[Range]:
    """Its runs of values, each by the first and the last."""
    ends = domain.flattened_intervals()
    return list(zip(ends[::2], ends[1::2], strict=True))


def sides(domain: Domain) -> list[tuple[float, float]]:
    """The same for a constraint, where the ends of 64 bits stand for no limit."""
    return [
        (first if first > -MAX_INT else -math.inf, last if last < MAX_INT else math.inf)
        for first, last in ranges(domain)
    ]


def members(domain: Domain) -> list[int]:
    """Its values, in order."""
    return [value for first, last in ranges(domain) for value in range(first, last + 1)]
