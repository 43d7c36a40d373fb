"""A worker's side of the engine: the model, the region as it last heard of it, and solvers that stay warm."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from diversitree.backends.background import SolverDied
from diversitree.backends.highs.relaxation import Completer, Relaxation
from diversitree.backends.interface import Solution
from diversitree.backends.mip import mip_solver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.submip import MipSolver
from diversitree.engine.task import Outcome
from diversitree.engine.values import Prepared
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.model.window import Window
from diversitree.options import MAX_SEED, Options
from diversitree.settings import Settings
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned

SEED_STRIDE = 7919
Resident = TypeVar("Resident")


def nth_seed(seed: int, number: int) -> int:
    """The seed of one of several workers or solvers. Number 0 keeps the user's."""
    return (seed + SEED_STRIDE * number) % MAX_SEED


class Task(Protocol):
    """A bounded piece of work. It must pickle, and hold all that it needs beyond the `Workspace`."""

    def run(self, workspace: Workspace) -> Outcome:
        """Do it."""
        ...


@dataclass(frozen=True)
class Setup:
    """What every worker is given once."""

    model: Prepared
    options: Options
    team: tuple[Settings, ...]


@dataclass(frozen=True)
class Scope:
    """A `Region` without its problem."""

    epoch: int
    """It counts the changes of window and space."""
    space: Space
    window: Window
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Order:
    """A task as it is sent."""

    task: Task
    seconds: float
    scope: Scope | None
    """Only if it has changed since this worker's last order."""


@dataclass(frozen=True, kw_only=True)
class Reply:
    """What comes back."""

    outcome: Outcome
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    cut_short: bool = False
    """The clock ended the task."""
    out_of_memory: bool = False
    """SCIP has reached the memory limit that the user gave it."""
    failure: str = ""
    """Why the task was lost, if it was."""
    restarted: bool = False
    """The worker was lost too. A new one has taken its place."""


class Workspace:
    """All that tasks may use."""

    region: Region
    epoch: int

    def __init__(self, setup: Setup, number: int, clock: Clock) -> None:
        """Each worker has a seed and a member of the team, by its `number`."""
        seed = nth_seed(setup.options.seed, number)
        self.model = setup.model
        self.problem = setup.model.problem
        self.options = replace(setup.options, seed=seed)
        self.settings = setup.team[number % len(setup.team)]
        self.clock = clock
        self.rng = np.random.default_rng(seed)
        self._residents: dict[str, tuple[Any, Any]] = {}

    def execute(self, order: Order) -> Reply:
        """An error of the user's or of the model's is raised."""
        clock = self.clock
        if scope := order.scope:
            self.region = Region(self.problem, scope.space, scope.window, scope.lower, scope.upper)
            self.epoch = scope.epoch
        started = clock.elapsed()
        cpu_before = time.process_time() + clock.child_seconds
        outcome = Outcome()
        failure = ""
        with clock.at_most(order.seconds):
            try:
                outcome = order.task.run(self)
            except SolverDied as cause:
                failure = str(cause)
            except Abandoned:
                pass  # That happens only once the whole run is over.
            cut_short = clock.over()
        return Reply(
            outcome=outcome,
            seconds=clock.elapsed() - started,
            cpu_seconds=time.process_time() + clock.child_seconds - cpu_before,
            cut_short=cut_short,
            out_of_memory=clock.out_of_memory,
            failure=failure,
        )

    def resident(self, name: str, make: Callable[[], Resident], version: object = None) -> Resident:
        """An object that stays on this worker from task to task, until another `version` is asked for."""
        if name in self._residents and self._residents[name][0] != version:
            self.release(name)
        if name not in self._residents:
            self._residents[name] = (version, make())
        kept: Resident = self._residents[name][1]
        return kept

    def release(self, name: str) -> None:
        """Drop a resident, and close it if it can be."""
        _, kept = self._residents.pop(name)
        if hasattr(kept, "close"):
            kept.close()

    def close(self) -> None:
        """Drop them all."""
        for name in list(self._residents):
            self.release(name)

    @property
    def mip(self) -> MipSolver:
        """For sub-MIPs."""
        scip = ScipOptions.of(self.options)
        return self.resident("mip", lambda: mip_solver(self.problem, self.clock, scip, self.settings.highs_size))

    @cached_property
    def lp(self) -> Relaxation:
        """The relaxation."""
        return Relaxation(self.problem, self.clock)

    def checked(self, solutions: Iterable[Solution]) -> list[Solution]:
        """Those of a solver's points that are feasible, without its noise. A task returns no others."""
        checked = (self._completer.checked(*solution) for solution in solutions)
        return [solution for solution in checked if solution]

    @cached_property
    def _completer(self) -> Completer:
        return Completer(self.problem, self.model.space.columns)
