"""What a search ends with, as plain values. `Result` adds the ways to show and save it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypedDict

import numpy as np

from diversitree.errors import UnknownVariable
from diversitree.settings import Setting


def element_names(name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Those of an array of variables, in its shape."""
    names = [f"{name}[{','.join(map(str, index))}]" if shape else name for index in np.ndindex(shape)]
    return np.array(names, dtype=object).reshape(shape)


def is_cvxpy_variable(given: object) -> bool:
    """Without importing CVXPY."""
    return type(given).__module__.startswith("cvxpy.") and type(given).__name__ == "Variable"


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
    """The value of each measure."""

    __iter__ = None

    def __getitem__(self, name: Any) -> Any:
        """A variable's or a measure's value, even if that is zero. Any other name is a `KeyError`.

        A CVXPY variable gives an array of its shape.
        """
        if is_cvxpy_variable(name):
            return np.vectorize(self.__getitem__, [float])(element_names(name.name(), name.shape))[()]
        if not isinstance(name, str):
            raise UnknownVariable(f"a solution takes a variable's name as text, not a {type(name).__name__}")
        if name not in self:
            raise UnknownVariable(f"the result has no variable {name!r}")
        return self.measures.get(name, self.values.get(name, 0.0))

    def __contains__(self, name: object) -> bool:
        return name in self.values or name in self.measures or name in vars(self).get("_known", ())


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
    variables: list[str] | None = field(default=None, repr=False)
    """The names of all the model's variables. None in a result of format version 1."""

    def __post_init__(self) -> None:
        """Tell the solutions which names there are. That is no field of theirs: it is neither compared nor saved."""
        solutions = [*self.solutions, *filter(None, [self.reference])]
        known = set(self.variables or ())
        if self.variables is None:
            known.update((decision.name for decision in self.decisions), *(s.values for s in solutions))
        for solution in solutions:
            vars(solution)["_known"] = known
