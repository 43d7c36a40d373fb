"""What every solver is given, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from diversitree.model.problem import Problem

Solution = tuple[np.ndarray, float]
"""A point over all variables, and its cost."""


class Emphasis(NamedTuple):
    """Each is `off`, `fast`, `default` or `aggressive`. None changes a tolerance."""

    presolve: str = "default"
    cuts: str = "default"
    heuristics: str = "default"
    branching: str = "default"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Which solver, and how it is set."""

    solver: str
    seed: int = 0
    params: Mapping[str, Any] = field(default_factory=dict)
    """The user's, for SCIP."""
    emphasis: Emphasis = field(default_factory=Emphasis)
    light: bool = False
    """Skip what many small solves would never earn back."""
    strict: bool = False
    """For SCIP: put no trust in a big M. That is slow."""


class Pseudocosts(NamedTuple):
    """What branching on each variable has cost per unit: a row for down, and one for up. Only SCIP takes them."""

    costs: np.ndarray
    trust: int
    """Each counts as this many branchings of the solver's own."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Where one solve starts, and when it ends."""

    start: np.ndarray | None = None
    pseudocosts: Pseudocosts | None = None
    ticks: float = math.inf
    solves_root: bool = True
    """Whether SCIP solves its root node whatever ticks that takes."""
    target: float = -math.inf
    """A solution that costs no more than this is good enough."""
    abs_gap: float = 0.0
    mip_gap: float = 0.0
    constant: float = 0.0
    """What the user's objective adds to the cost. The MIP gap is relative to the sum."""
    kept: int = 3
    """How many solutions to return."""
    free_share: float = 1.0
    """For counting ticks: the share of the whole model's integers that this part of it has."""

    def met_by(self, best: float, bound: float) -> bool:
        """Whether an incumbent and a dual bound meet the target or the MIP gap."""
        if best == math.inf:
            return False
        return best <= self.target or (self.mip_gap > 0 and best - bound <= self.mip_gap * abs(best + self.constant))


@dataclass(frozen=True)
class Ending:
    """How far a solve got."""

    status: str
    """`optimal`, `infeasible`, `unbounded` or `inforunbd`; `closed` if it is within the gaps of its `Limits`;
    `unproved` if it is finished, but only with a model near ours; `stopped`, `paused`, `memlimit` or `unsound`."""
    solutions: list[Solution]
    """Best first. They are not checked."""
    bound: float
    """No solution costs less."""
    ticks: float = 0.0

    @property
    def finished(self) -> bool:
        """Whether more work would have been of no use."""
        return self.status in ("optimal", "infeasible", "closed", "unproved")


class Watcher(Protocol):
    """Follows a solve, and trades solutions with it."""

    def found(self, point: np.ndarray, cost: float) -> None:
        """The solver has met this one."""
        ...

    def offer(self, best: float) -> np.ndarray | None:
        """A new solution that costs less than the solver's best, if there is one."""
        ...

    def progress(self, best: float, bound: float, ticks: float) -> None:
        """Called now and then. The solver rests for as long as this takes."""
        ...


class Backend(Protocol):
    """A solver. HiGHS and CP-SAT take linear models only."""

    def minimise(self, problem: Problem, limits: Limits, watcher: Watcher | None = None) -> Ending:
        """Solve until it is finished, a limit is met, or time is up."""
        ...

    def close(self) -> None:
        """Free the solver's memory."""
        ...
