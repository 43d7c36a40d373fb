"""What a search ends with, as plain values. `Result` adds the ways to show and save it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from numbers import Number
from typing import Any, NamedTuple, TypedDict

from diversitree.errors import UnknownVariable
from diversitree.settings import Setting
from diversitree.support.evaluation import Evaluator
from diversitree.support.expressions import Term, linear_form

Terms = Callable[[Any], Iterable[tuple[str, float]]]
"""From a variable or a linear expression to the names and weights in it. Its constant has the empty name."""


class Status(StrEnum):
    """Why the search ended. With `limit` and `interrupted` there may be no solutions at all."""

    COMPLETE = "complete"
    """The pool is full."""
    EXHAUSTED = "exhausted"
    """The pool holds every near-optimal solution there is."""
    LIMIT = "limit"
    """A time or work limit came first."""
    INTERRUPTED = "interrupted"
    """Ctrl-C came first."""


@dataclass(frozen=True)
class Solution:
    """One feasible solution within the gap."""

    objective: float
    values: dict[str, float]
    """Every non-zero variable, by the user's name."""
    certified: bool | None = field(default=None, compare=False)
    """Whether it is proved to be within the gap of the true optimum. None in a result of format version 1 or 2."""
    measures: dict[str, float] = field(default_factory=dict)
    """The value of each measure, and of each sum that is reported."""
    needless: list[str] = field(default_factory=list, compare=False)
    """The binaries that count, and could each be switched off for a better objective with nothing else changed."""

    __iter__ = None

    def __getitem__(self, key: Any) -> Any:
        """The value of a variable or a measure by name, even if that is zero; or of a modelling library's variable or
        linear expression. Arrays and collections of those give values in the same shape. Anything else is a `KeyError`.
        """
        if isinstance(key, str):
            return self._of_name(key)
        try:
            return Evaluator(self._of_name, self._of_linear).value(key)
        except UnknownVariable:
            raise
        except (AttributeError, LookupError, TypeError, ValueError):
            kind = type(key).__name__
            raise UnknownVariable(f"this {kind} is no name, variable or linear expression of the model") from None

    def __contains__(self, key: object) -> bool:
        if isinstance(key, str):
            return key in self.values or key in self.measures or key in vars(self).get("_known", ())
        try:
            self[key]
        except UnknownVariable:
            return False
        return True

    def __getstate__(self) -> dict[str, Any]:
        """The live model stays behind."""
        return {name: value for name, value in vars(self).items() if name != "_terms"}

    def _of_name(self, name: str) -> float:
        if name not in self:
            raise UnknownVariable(f"the result has no variable {name!r}")
        return self.measures.get(name, self.values.get(name, 0.0))

    def _of_linear(self, expression: Any) -> float:
        if isinstance(expression, Number):
            raise TypeError
        terms: Terms = vars(self).get("_terms", self._terms_without_model)
        return float(sum(weight * (self._of_name(name) if name else 1) for name, weight in terms(expression)))

    def _terms_without_model(self, expression: Any) -> list[tuple[str, float]]:
        constant, terms = linear_form(expression)
        return [("", constant), *((self._name_of(term), term.weight) for term in terms)]

    def _name_of(self, term: Term) -> str:
        """As the result has it: a repeated name is followed by its variable's place."""
        if not term.name:
            return str(vars(self)["_variables"][term.place])
        numbered = f"{term.name}#{term.place}"
        return numbered if numbered in self else term.name


@dataclass(frozen=True)
class Decision:
    """A variable or a measure that counts. Two values lie `weight * |a - b| / span` apart."""

    name: str
    span: float
    weight: float
    integer: bool | None = field(default=None, compare=False)
    """None in a result of a format version before 4."""


class Range(TypedDict):
    """The values of one decision over all near-optimal solutions. Some solution reaches `low`, and some `high`."""

    low: float
    high: float
    proved: bool
    """No near-optimal solution goes beyond them."""
    outer_low: float | None
    outer_high: float | None
    """None goes beyond these, proved or not. They are None where no bound is known."""


class Price(TypedDict):
    """Of having a binary the other way than in the optimal plan."""

    objective: float | None
    """The best that was found. If it is None and `proved`, there is no such plan."""
    bound: float | None
    """None is better. It is None if no bound is known, or there is no such plan."""
    proved: bool


class Near(TypedDict):
    """Today's plan, and how near a plan within the gap can come to it."""

    values: dict[str, float]
    """Its non-zero variables and measures."""
    max_changes: int | None
    fewest_changes: int | None
    """Of any plan that was found."""
    proved: bool
    """No plan has fewer."""


class Kept(TypedDict):
    """What became of a plan of an earlier result."""

    objective: float | None
    """With today's data; None if it no longer holds."""
    plan: int | None
    """Its number in this set, from 1; None if it could not stay."""


class SubsolverStatistics(TypedDict):
    """What one subsolver did."""

    calls: int
    cpu_seconds: float
    incumbents: int
    """How often it found a better solution than any before."""
    plans: int
    """Of the final set, those that it found."""
    dbin_gained: float
    """The rises in DBin that came with its solutions, less its share of what better incumbents have undone."""


class TracePoint(NamedTuple):
    """Where the search stood after a change."""

    seconds: float
    incumbent: float | None
    bound: float | None
    plans: int
    dbin: float


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The fields of a `Result`."""

    model: str
    status: Status
    sense: str
    """`minimize` or `maximize`."""
    optimum: float | None
    """None only if a limit or Ctrl-C came before any solution."""
    optimum_basis: str
    """`proved`, `given`, `best-found`, or `none`."""
    optimum_bound: float | None = None
    """Proved: no solution is better than this. None if no bound is known."""
    objective_limit: float | None
    """The worst objective value within the gap."""
    dbin: float
    """Mean distance over all pairs of solutions and all decisions; 0 for fewer than two solutions."""
    dall: float | None
    """Mean range-scaled variance of the decisions, if any of them is not binary."""
    dbin_bound: float | None
    """At effort `max`: no near-optimal set of this size has a higher DBin."""
    pool_size: int
    preset: str
    preset_reason: str
    setting: Setting
    seconds: dict[str, float]
    """Wall time of `optimum`, `search` and `total`."""
    notes: list[str]
    """Whatever the reader should know, such as why there are fewer solutions than asked for."""
    solutions: list[Solution] = field(repr=False)
    decisions: list[Decision] = field(repr=False)
    reference: Solution | None = field(default=None, repr=False)
    """The optimal solution, or the best found, whether or not it is in the set."""
    ranges: dict[str, Range] | None = field(default=None, repr=False)
    """For each decision by name, if ranges were asked for or the model is a pure LP."""
    best_proved: bool | None = None
    """If the best solutions were asked for: whether it is proved that there are no better ones."""
    requirements: list[str] = field(default_factory=list, repr=False)
    required_optimum: float | None = None
    """The best objective that meets the requirements, or the best found."""
    required_proved: bool | None = None
    prices: dict[str, Price] | None = field(default=None, repr=False)
    near: Near | None = field(default=None, repr=False)
    kept: list[Kept] | None = field(default=None, repr=False)
    """For each plan that was to be kept, in order."""
    criteria: dict[str, str] = field(default_factory=dict, repr=False)
    """Of a front, the sense of each beside the objective."""
    front_proved: bool | None = None
    """If a front was asked for: whether it is proved that no point is missing."""
    unavoidable: float | None = field(default=None, repr=False, compare=False)
    """The part of the objective that the model's bounds and rows plainly force on every plan."""
    digest: str | None = field(default=None, repr=False, compare=False)
    """Identifies the model by its numbers and sense. None in a result of a format version before 5."""
    variables: list[str] | None = field(default=None, repr=False)
    """The names of all the model's variables. None in a result of format version 1."""
    workers: int | None = field(default=None, compare=False)
    """How many were started: 1 if the model never proved slow. None in a result of a format version before 5."""
    statistics: dict[str, SubsolverStatistics] = field(default_factory=dict, repr=False, compare=False)
    """By subsolver."""
    trace: list[TracePoint] = field(default_factory=list, repr=False, compare=False)

    def __post_init__(self) -> None:
        """Tell the solutions which names there are. That is no field of theirs: it is neither compared nor saved."""
        solutions = [*self.solutions, *filter(None, [self.reference])]
        known = set(self.variables or ())
        if self.variables is None:
            known.update((decision.name for decision in self.decisions), *(s.values for s in solutions))
        for solution in solutions:
            vars(solution).update(_known=known, _variables=self.variables)

    def look_up_by(self, terms: Terms) -> None:
        """Tell the solutions how their live model names its variables. It is not pickled either."""
        for solution in (*self.solutions, *filter(None, [self.reference])):
            vars(solution)["_terms"] = terms
