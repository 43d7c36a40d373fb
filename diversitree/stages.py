"""What one stage of a search hands to the next: plain values and arrays, safe to send to another process."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from diversitree.options import Setting

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_array

    from diversitree.bound import Certificate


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
class Optimum:
    """The value that the gap is relative to."""

    value: float
    basis: str
    """`proved`, `given` by the user, or the `best-found` when the proof was cut short."""
    points: np.ndarray | None = None
    """Feasible solutions met on the way, best first: a row each, over the user's variables."""
    objectives: np.ndarray | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class Choice:
    """The selector's weights, the name they go by, and why they were taken."""

    name: str
    setting: Setting
    reason: str


@dataclass(frozen=True)
class Found:
    """The outcome of one search."""

    status: Status
    optimum: Optimum
    choice: Choice
    points: csr_array
    """The pool, then any solutions from polishing: a row each, over the user's variables."""
    objectives: tuple[float, ...]
    pool_size: int
    chosen: tuple[int, ...]
    """The rows of `points` that make the most diverse set."""
    dbin: float
    padded_dbin: float
    """DBin of `count` solutions, a missing one counted as a copy of another: short sets cannot win by it."""
    certificates: tuple[Certificate, ...]
    """At effort `max`: each bounds the DBin of every near-optimal set."""
    work: int
    """The tree's deterministic work, in the unit of `Options.work_limit`: LP iterations, plus ten per node."""
    seconds: float
    timed_out: bool
    """The clock ended it, so the same seed may give another result."""


@dataclass(frozen=True)
class Progress:
    """Where a running search stands."""

    phase: str
    """`optimum`, `search`, `polish` or `bound`."""
    found: int
    """Solutions so far."""
    seconds: float
