"""What every way of finding solutions looks like."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from diversitree.solvers.submip import Row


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
    rows: tuple[Row, ...] = ()
    """They keep the solution apart from others."""
    donors: Callable[[int], list[np.ndarray]] = lambda _: []
    """Draws at most this many other solutions, to borrow values from."""
    place: int = 0
    """Requests for one place follow on from each other."""


@dataclass(frozen=True)
class Outcome:
    """What a step gave."""

    solutions: list[tuple[np.ndarray, float]] = field(default_factory=list)
    """Points and their costs. They are checked by the caller, and may lie outside the window."""
    ticks: float = 0.0
    own_price: bool = False
    """The method set its own price, so the outcome says nothing of the request's."""
    exhausted: bool = False
    """It is proved that the pool holds every near-optimal solution."""


class Method(Protocol):
    """A way of finding solutions."""

    @property
    def priced(self) -> bool:
        """Whether it weighs distance against cost. If not, it gets a member of the set and a token price."""
        ...

    @property
    def promise(self) -> float:
        """How well it seems to suit the model before it has been tried; 1 is usual."""
        ...

    def expected_ticks(self) -> float:
        """About what the next step will take."""
        ...

    def step(self, request: Request) -> Outcome:
        """Do one bounded piece of work."""
        ...
