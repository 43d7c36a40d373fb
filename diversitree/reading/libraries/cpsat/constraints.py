"""CP-SAT's constraints as rows over shared literals. Each holds only if all of `when` do."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

from ortools.util.python.sorted_interval_list import Domain

from diversitree.reading.libraries.cpsat.encoding import FEW_VALUES, Encoder, ranges
from diversitree.reading.libraries.cpsat.linear import TRUE, Linear, total
from diversitree.reading.libraries.cpsat.rows import When, span

VALUES_PER_ITEM = 4
"""With more values than this for each item, `all_different` is smaller as a disjunction for each pair."""


@dataclass(frozen=True)
class Interval:
    """It takes part in other constraints only if all of `present` hold."""

    start: Linear
    size: Linear
    end: Linear
    present: When


def linear(encoder: Encoder, body: Linear, domain: Domain, when: When) -> None:
    """`body` lies in the domain. `x != y` is far tighter on the literals of their values."""
    excluded = ranges(domain.complement())
    if len(body.terms) == 2 and len(excluded) == 1 and excluded[0][0] == excluded[0][1]:
        first = Linear(body.terms[:1])
        all_different(encoder, [first, first - body + excluded[0][0]], when)
    else:
        encoder.within(body, domain, when)


def all_different(encoder: Encoder, items: Sequence[Linear], when: When) -> None:
    """No two are equal."""
    few = max(FEW_VALUES, VALUES_PER_ITEM * len(items))
    narrow = [encoder.size(item) <= few for item in items]
    takers = defaultdict(list)
    for item, is_narrow in zip(items, narrow, strict=True):
        if is_narrow:
            for value, literal in encoder.all_values(item).items():
                takers[value].append(literal)
    # With as many values as items each value is taken, and an equation tells a solver so.
    least = int(len(takers) == sum(narrow))
    for literals in takers.values():
        encoder.between(total(literals), least, 1, when)
    for i, j in combinations(range(len(items)), 2):
        if not (narrow[i] and narrow[j]):
            encoder.within(items[i] - items[j], Domain(0, 0).complement(), when)


def element(encoder: Encoder, index: Linear, items: Sequence[Linear], target: Linear, when: When) -> None:
    """`target == items[index]`."""
    encoder.within(index, Domain(0, len(items) - 1), when)
    chosen = list(encoder.some_values(index, range(len(items))).values())
    pieces = [encoder.bounds(item) for item in items]
    encoder.within(target, span(min(first for first, _ in pieces), max(last for _, last in pieces)), when)
    encoder.select(target, chosen, pieces, when)
    for literal, item in zip(chosen, items, strict=True):
        if item.terms:
            encoder.equal(target, item, [*when, literal])


def allowed(encoder: Encoder, items: Sequence[Linear], tuples: Collection[tuple[int, ...]], when: When) -> None:
    """The items take the values of one of the tuples, which are distinct."""
    chosen = encoder.choice(len(tuples), when)
    for place, item in enumerate(items):
        _supports(encoder, item, [values[place] for values in tuples], chosen, when)


def forbidden(encoder: Encoder, items: Sequence[Linear], tuples: Collection[tuple[int, ...]], when: When) -> None:
    """The items take the values of none of the tuples."""
    literals = [encoder.some_values(item, {values[place] for values in tuples}) for place, item in enumerate(items)]
    for values in tuples:
        encoder.clause([~own[value] for own, value in zip(literals, values, strict=True)], when)


def automaton(
    encoder: Encoder,
    labels: Sequence[Linear],
    start: int,
    finals: Collection[int],
    transitions: Collection[tuple[int, int, int]],
    when: When,
) -> None:
    """The labels lead from `start` to a final state, as a flow through the transitions: tail, label and head."""
    reached = {start: [encoder.conjunction(when)]}
    for label in labels:
        possible = [transition for transition in transitions if transition[0] in reached]
        taken = encoder.choice(len(possible), when)
        _supports(encoder, label, [value for _, value, _ in possible], taken, when)
        leaving = _grouped([tail for tail, _, _ in possible], taken)
        for state, arriving in reached.items():
            encoder.equal(total(arriving), total(leaving[state]))
        reached = _grouped([head for _, _, head in possible], taken)
    encoder.clause([literal for state in reached if state in finals for literal in reached[state]], when)


def _supports(encoder: Encoder, item: Linear, values: Sequence[int], chosen: Sequence[Linear], when: When) -> None:
    """The item has the value of the one that is chosen."""
    supports = _grouped(values, chosen)
    if not when:
        encoder.within(item, Domain.from_values(list(supports)))
    for value, literal in encoder.some_values(item, supports).items():
        encoder.at_most(total(supports[value]), literal)


def _grouped(keys: Sequence[int], literals: Sequence[Linear]) -> dict[int, list[Linear]]:
    groups = defaultdict(list)
    for key, literal in zip(keys, literals, strict=True):
        groups[key].append(literal)
    return groups


def inverse(encoder: Encoder, forward: Sequence[Linear], backward: Sequence[Linear], when: When) -> None:
    """`forward[i] == j` exactly if `backward[j] == i`."""
    places = range(len(forward))
    for item in (*forward, *backward):
        encoder.within(item, Domain(0, len(places) - 1), when)
    back = [encoder.some_values(item, places) for item in backward]
    for i, item in enumerate(forward):
        for j, literal in encoder.some_values(item, places).items():
            encoder.equal(literal, back[j][i], when)


def no_overlap(encoder: Encoder, intervals: Sequence[Interval], when: When) -> None:
    """Of any two, one ends before the other starts. So one of no length may touch another, but not lie within it."""
    for first, second in combinations(intervals, 2):
        if encoder.bounds(first.end - second.start)[1] <= 0 or encoder.bounds(second.end - first.start)[1] <= 0:
            continue
        both = [literal for literal in (*when, *first.present, *second.present) if literal != TRUE]
        in_order, in_reverse = encoder.choice(2, both)
        encoder.at_most(first.end, second.start, [in_order])
        encoder.at_most(second.end, first.start, [in_reverse])
        if encoder.bounds(first.size)[0] <= 0 and encoder.bounds(second.size)[0] <= 0:
            # Two of no length at one time would fit either way round.
            encoder.at_least(first.end, second.start + 1, [in_reverse])
