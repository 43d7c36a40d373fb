"""What one stage of a search hands to the next: plain values and arrays, safe to send to another process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from diversitree.answer import Status
from diversitree.model.problem import Problem
from diversitree.model.space import Space
from diversitree.model.window import Optimum
from diversitree.presets import Choice

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from diversitree.search.bound import Certificate


@dataclass(frozen=True)
class Prepared:
    """A model that is ready to be searched."""

    original: Problem
    """As the user wrote it."""
    space: Space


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
    pool_dbin: float
    certificates: tuple[Certificate, ...]
    """At effort `max`: each bounds the DBin of every near-optimal set."""
    work: int
    """The tree's deterministic work, in the unit of `Options.work_limit`: LP iterations, plus ten per node."""
    seconds: float
    timed_out: bool
    """The clock ended it, so the same seed may give another result."""
