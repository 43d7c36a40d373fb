"""What travels between the loop and a worker: plain values, which any process can take."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from diversitree.backends.interface import Solution
from diversitree.backends.submip import Row
from diversitree.model.problem import protect_arrays


@dataclass(frozen=True, kw_only=True)
class Request:
    """Wanted: a solution with more `gain @ x - price * cost(x)` than `start`. Vectors are over all variables."""

    gain: np.ndarray
    """The distance that each variable adds, counted in variables."""
    price: float
    start: np.ndarray
    cost: float
    """That of `start`, which may be above `limit`."""
    limit: float
    tolerance: float
    """A gain below this is not worth any work."""
    priced: bool = False
    """Whether the price is meant, or only a token that breaks ties."""
    rows: tuple[Row, ...] = ()
    """They keep the solution apart from others."""
    donors: tuple[np.ndarray, ...] = ()
    """Other solutions, to borrow values from."""
    place: int = 0
    """The member of the set that it is for."""
    missing: int = 0
    """How many members the set lacks."""

    def __post_init__(self) -> None:
        protect_arrays(self)

    def is_met_by(self, solution: Solution) -> bool:
        """Whether it beats `start` by more than the tolerance."""
        point, cost = solution
        return bool(self.gain @ (point - self.start) - self.price * (cost - self.cost) > self.tolerance)


class Enumerated(NamedTuple):
    """What an exact search of the window has shown."""

    epoch: int
    work: float = 0.0
    finished: bool = False
    """There is nothing more to be had this way."""
    exhausted: bool = False
    """That is proved."""
    bounds: tuple[np.ndarray, np.ndarray] | None = None
    """From the root of a tree, in the turn in which that was solved."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a task gave. That of a task which was lost with its worker has only the defaults."""

    solutions: list[Solution] = field(default_factory=list)
    """Feasible, as the worker has checked, but not always within the gap."""
    ticks: float = 0.0
    finished: bool = False
    """Its solve ran to the end."""
    own_price: bool = False
    """It set its own price, so it says nothing of the request's."""
    dual_bound: float = -math.inf
    """Proved: no solution of the model costs less."""
    optimal: bool = False
    """Proved: its first solution is optimal."""
    enumerated: Enumerated | None = None
    detail: Any = None
    """Whatever else its subsolver wants back."""
