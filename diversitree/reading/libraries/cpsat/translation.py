"""From CP-SAT's protocol buffer to a `Draft`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial, reduce
from typing import Any

from ortools.util.python.sorted_interval_list import Domain

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.cpsat import arithmetic, constraints
from diversitree.reading.libraries.cpsat.encoding import Encoder
from diversitree.reading.libraries.cpsat.linear import Linear, total
from diversitree.reading.libraries.cpsat.rows import When
from diversitree.reading.sums import Expression

_METHODS = {
    "circuit": "add_circuit",
    "routes": "add_multiple_circuit",
    "cumulative": "add_cumulative",
    "no_overlap_2d": "add_no_overlap_2d",
    "reservoir": "add_reservoir_constraint",
    "int_div": "add_division_equality",
    "int_mod": "add_modulo_equality",
}
"""What the user called to make a constraint that may be refused."""


def translate(proto: Any, names: Sequence[str]) -> Draft:
    """Its first columns are the model's variables, under these names."""
    return _Translator(proto).translate(names)


class _Translator:
    def __init__(self, proto: Any) -> None:
        self._proto = proto
        self._encoder = Encoder()

    def translate(self, names: Sequence[str]) -> Draft:
        encoder = self._encoder
        self._add_variables(names)
        named = [(own.name or f"constraint {number}", own) for number, own in enumerate(self._proto.constraints)]
        # Those on one variable come first: they narrow its domain, and so the literals and big Ms of the rest.
        named.sort(key=lambda pair: not _narrows(pair[1]))
        for name, constraint in named:
            encoder.name = name
            if constraint.HasField("linear") and not constraint.enforcement_literal:
                encoder.propagate(_sum(constraint.linear), _domain(constraint.linear))
        for name, constraint in named:
            encoder.name = name
            self._add_constraint(constraint, self._literals(constraint.enforcement_literal))
        encoder.name = "an assumption"
        for literal in self._literals(self._proto.assumptions):
            encoder.clause([literal])
        self._add_objective()
        return encoder.draft

    def _add_variables(self, names: Sequence[str]) -> None:
        encoder = self._encoder
        for name, own in zip(names, self._proto.variables, strict=True):
            encoder.name = f"the domain of {name}"
            if not own.domain:
                raise ModelError(f"{encoder.name} is empty")
            encoder.add_variable(name, own.domain[0], own.domain[-1])
        # Holes need helpers, whose columns follow the user's.
        for column, own in enumerate(self._proto.variables):
            if len(own.domain) > 2:
                encoder.name = f"the domain of {names[column]}"
                encoder.within(Linear.of(column), _domain(own))

    def _add_objective(self) -> None:
        draft = self._encoder.draft
        if self._proto.HasField("floating_point_objective"):
            own = self._proto.floating_point_objective
            draft.maximize = own.maximize
            draft.objective = Expression(list(own.vars), list(own.coeffs), constant=own.offset)
            return
        # CP-SAT minimises the sum, which the domain limits, and reports `factor * (sum + offset)`.
        own = self._proto.objective
        factor = own.scaling_factor or 1.0
        draft.maximize = factor < 0
        draft.objective = _sum(own).as_expression(factor)
        draft.objective.constant = factor * own.offset
        if own.domain:
            self._encoder.name = "the objective's domain"
            self._encoder.within(_sum(own), _domain(own))

    def _add_constraint(self, constraint: Any, when: When) -> None:
        encoder = self._encoder
        kind = constraint.WhichOneof("constraint")
        if kind is None:
            return  # It was cleared.
        own = getattr(constraint, kind)
        match kind:
            case "linear":
                constraints.linear(encoder, _sum(own), _domain(own), when)
            case "bool_or":
                encoder.clause(self._literals(own.literals), when)
            case "bool_and":
                for literal in self._literals(own.literals):
                    encoder.clause([literal], when)
            case "at_most_one":
                encoder.at_most(total(self._literals(own.literals)), 1, when)
            case "exactly_one":
                encoder.equal(total(self._literals(own.literals)), 1, when)
            case "bool_xor":
                _, parity = arithmetic.divide(encoder, total(self._literals(own.literals)), 2)
                encoder.equal(parity, 1, when)
            case "all_diff":
                constraints.all_different(encoder, _expressions(own.exprs), when)
            case "element" if own.exprs:
                index = _expression(own.linear_index)
                constraints.element(encoder, index, _expressions(own.exprs), _expression(own.linear_target), when)
            case "table" if own.exprs:
                add = constraints.forbidden if own.negated else constraints.allowed
                add(encoder, _expressions(own.exprs), _tuples(own.values, len(own.exprs)), when)
            case "automaton" if own.exprs:
                arcs = sorted(set(zip(own.transition_tail, own.transition_label, own.transition_head, strict=True)))
                labels = _expressions(own.exprs)
                constraints.automaton(encoder, labels, own.starting_state, own.final_states, arcs, when)
            case "inverse":
                forward = list(map(_variable, own.f_direct))
                constraints.inverse(encoder, forward, list(map(_variable, own.f_inverse)), when)
            case "interval":
                interval = self._interval(constraint)
                encoder.equal(interval.start + interval.size, interval.end, when)
                encoder.at_least(interval.size, 0, when)
            case "no_overlap":
                intervals = [self._interval(self._proto.constraints[index]) for index in own.intervals]
                constraints.no_overlap(encoder, intervals, when)
            case "lin_max":
                arithmetic.maximum(encoder, _expression(own.target), _expressions(own.exprs), when)
            case "int_prod":
                factors = sorted(_expressions(own.exprs), key=encoder.size, reverse=True)
                product = reduce(partial(arithmetic.product, encoder), factors, Linear(constant=1))
                encoder.equal(_expression(own.target), product, when)
            case "int_div" | "int_mod":
                self._add_division(kind, own, when)
            case _:
                raise ModelError(f"{encoder.name}: {_METHODS.get(kind, kind)} is not supported")

    def _add_division(self, kind: str, own: Any, when: When) -> None:
        encoder = self._encoder
        dividend, divisor = _expressions(own.exprs)
        least, most = encoder.bounds(divisor)
        if least < most:
            raise ModelError(f"{encoder.name}: {_METHODS[kind]} is not supported with a variable divisor")
        if least == 0:
            raise ModelError(f"{encoder.name}: {_METHODS[kind]} divides by zero")
        quotient, remainder = arithmetic.divide(encoder, dividend, least)
        encoder.equal(_expression(own.target), quotient if kind == "int_div" else remainder, when)

    def _interval(self, constraint: Any) -> constraints.Interval:
        own = constraint.interval
        start, size, end = _expressions([own.start, own.size, own.end])
        return constraints.Interval(start, size, end, self._literals(constraint.enforcement_literal))

    def _literals(self, references: Iterable[int]) -> list[Linear]:
        """The literal `-1 - index` is the negation of that variable. One that is fixed becomes a constant."""
        literals = []
        for reference in references:
            literal = Linear.of(reference) if reference >= 0 else ~Linear.of(-1 - reference)
            least, most = self._encoder.bounds(literal)
            literals.append(literal if least < most else Linear(constant=least))
        return literals


def _narrows(constraint: Any) -> bool:
    return len(constraint.linear.vars) == 1 and not constraint.enforcement_literal


def _domain(message: Any) -> Domain:
    return Domain.from_flat_intervals(list(message.domain))


def _variable(reference: int) -> Linear:
    """Outside a literal, a negative index turns the variable's sign."""
    return Linear.of(reference) if reference >= 0 else -Linear.of(-1 - reference)


def _sum(message: Any) -> Linear:
    return total(weight * _variable(own) for own, weight in zip(message.vars, message.coeffs, strict=True))


def _expression(message: Any) -> Linear:
    return _sum(message) + int(message.offset)


def _expressions(messages: Iterable[Any]) -> list[Linear]:
    return [_expression(message) for message in messages]


def _tuples(values: Sequence[int], width: int) -> list[tuple[int, ...]]:
    return sorted({tuple(values[start : start + width]) for start in range(0, len(values), width)})
