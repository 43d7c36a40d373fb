"""What one stage of a search hands to the next: plain values and arrays, safe to send to another process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from diversitree.answer import Status
from diversitree.backends.interface import Solution
from diversitree.backends.ticks import size
from diversitree.diversity.certificate import Certificate
from diversitree.diversity.extents import Extents
from diversitree.diversity.selection import NO_DEMANDS, Demands
from diversitree.diversity.symmetry import Symmetry
from diversitree.engine.statistics import Statistics
from diversitree.model.lean import Lean
from diversitree.model.problem import Problem
from diversitree.model.rays import Unbounded
from diversitree.model.scaling import Scale
from diversitree.model.space import Space
from diversitree.model.window import Optimum
from diversitree.presets import Choice

HOPELESS = 5e5
"""With a big M that much larger than the rest of its row, an almost-zero binary lets most of that rest through."""


@dataclass(frozen=True)
class Start:
    """What came of a start that the user gave."""

    label: str
    """Empty for a solution that was found to bound the variables."""
    solutions: tuple[Solution, ...]
    remark: str = ""
    """What is wrong with its names or its content."""
    size: int = 0
    """How many solutions the user gave."""
    unfit: tuple[Mapping[str, float], ...] = ()
    """Those that are partial, or do not fit the model."""
    sparse: bool = False
    """Whether its format leaves zeros out."""
    repairs: tuple[str | None, ...] = ()
    """In words, what has been done for each of the unfit so far."""

    @property
    def note(self) -> str:
        """For the user; empty if it was taken as it is."""
        untried = len(self.unfit) - sum(words is not None for words in self.repairs)
        said = []
        if self.size == 1 and untried:
            said.append("is of no use: there was no time to complete or repair it")
        elif self.size == 1:
            said += filter(None, self.repairs)
        elif untried or any(self.repairs):
            lost = self.size - len(self.solutions)
            mended = len(self.unfit) - lost - self.repairs.count("")
            counts = f"{mended} were completed or repaired"
            if lost > untried:
                counts += f" and {lost - untried} are of no use"
            if untried:
                counts += f" and {untried} had no time for that"
            said.append(f"has {self.size} solutions, of which {counts}")
        return ", and ".join([*said, *filter(None, [self.remark])])


@dataclass(frozen=True)
class Prepared:
    """A model that is ready to be searched."""

    original: Problem
    """As the user wrote it."""
    problem: Problem
    """With its objective scaled to a cost, and if need be its rows and columns scaled and its big Ms tightened."""
    scale: Scale
    space: Space
    unit: np.ndarray
    """The user's value of each variable is this times the problem's."""
    looseness: np.ndarray
    """For each row, by how much a big M outweighs its small terms."""
    delicate: bool
    """Whether a solver is not to be trusted with the model as it was written."""
    symmetry: Symmetry | None = None
    """Set if relabelings are to count as one, and the model has any."""
    starts: tuple[Start, ...] = ()
    unbounded: Unbounded | None = None
    """What was to count, but has no end. It is not in `space`, which may then be empty."""
    demands: Demands = NO_DEMANDS
    lean: Lean | None = None
    """Set if no plan may have a needless binary."""

    @cached_property
    def unprovable(self) -> list[str]:
        """The rows whose numbers allow no proof."""
        names = self.original.row_names
        return [names[row] if names else str(row + 1) for row in np.flatnonzero(self.looseness > HOPELESS)]

    @property
    def has_spare_integers(self) -> bool:
        """Whether some integers are free, and do not count."""
        problem = self.problem
        spare = problem.integer & (problem.lower < problem.upper)
        return problem.native is None and bool(np.delete(spare, self.space.columns).any())

    @cached_property
    def pass_ticks(self) -> float:
        """What it takes to check and store a task's solutions."""
        return 1 + 1e-3 * size(self.problem.matrix)

    @property
    def handling_ticks(self) -> float:
        """What it takes the loop to make a task and merge its outcome."""
        return 5 + 0.3 * self.pass_ticks

    def solutions_of(self, optimum: Optimum) -> list[Solution]:
        """Those that it holds, with their costs. Where it can, it takes them from the points, which is exact."""
        if optimum.points is None or optimum.objectives is None:
            return []
        if self.problem.native:
            return [
                (point, self.scale.cost(own)) for point, own in zip(optimum.points, optimum.objectives, strict=True)
            ]
        return [(point, self.problem.objective(point)) for point in optimum.points]

    def objective(self, point: np.ndarray, cost: float) -> float:
        """The user's objective for a solution with this cost: from the user's own numbers, where they say it all."""
        return (
            self.original.objective(point * self.unit) if self.original.native is None else self.scale.objective(cost)
        )


@dataclass(frozen=True, kw_only=True)
class Found:
    """The outcome of one search."""

    status: Status
    optimum: Optimum
    """The one it started from, or a better one that it met."""
    choice: Choice
    space: Space
    """With the ranges that distances were scaled by."""
    points: csr_array
    """Every solution within the window: a row each, over the user's variables."""
    costs: tuple[float, ...]
    finders: tuple[str, ...]
    """For each, the subsolver that found it."""
    pool_size: int
    """How many of them make up the pool. The rest came from polishing."""
    chosen: tuple[int, ...]
    """The rows of `points` that make the most diverse set."""
    dbin: float
    padded_dbin: float
    """DBin of `count` solutions, a missing one counted as a copy of another: short sets cannot win by it."""
    pool_dbin: float
    certificates: tuple[Certificate, ...] = ()
    """At effort `max`: each bounds the DBin of every near-optimal set."""
    extents: Extents | None = None
    """If ranges were asked for, or the model is a pure LP."""
    best_proved: bool | None = None
    front_proved: bool | None = None
    cheapest: bool = False
    """The members' other variables have been optimised, as far as time allowed."""
    work: int = 0
    """The enumeration's work, in the unit of `Options.work_limit`: LP iterations, plus ten per node."""
    ticks: float = 0.0
    """The work of all methods."""
    set_work: float = 0.0
    """The part of it that the setting of this name limits."""
    statistics: Statistics
    timed_out: bool = False
    """The clock ended it, so the same seed may give another result."""

    def point(self, row: int) -> np.ndarray:
        """One solution."""
        return np.asarray(self.points[row : row + 1].toarray()[0])

    def solutions(self, rows: Iterable[int]) -> Iterator[Solution]:
        """These, with their costs."""
        return ((self.point(row), self.costs[row]) for row in rows)
