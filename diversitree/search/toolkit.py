"""The solvers that the methods of one model share, each made when it is first needed."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from diversitree.methods.base import Method
from diversitree.methods.catalogue import Hints, methods_for
from diversitree.methods.root import tightened
from diversitree.model.problem import Problem
from diversitree.model.region import Region
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.solvers.mip import mip_solver
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.relaxation import LpSolution, Relaxation, has_linear_cost
from diversitree.solvers.submip import MipSolver
from diversitree.support.clock import Clock

EASY_SHARE = 0.15
"""A model is easy if its optimum was proved in this share of a time limit."""
POOR_GAPS = 8.0
"""An incumbent may be poor if the dual bound is this many of the user's gaps away."""


class Toolkit:
    """One LP, which stays warm, and one solver of sub-MIPs."""

    def __init__(self, problem: Problem, options: Options, settings: Settings, clock: Clock) -> None:
        self.clock = clock
        self.ticks = 0.0
        """Those of the root LP, once it is solved."""
        self._problem, self._options, self._settings = problem, options, settings
        self._root: list[LpSolution | None] = []

    @cached_property
    def solver(self) -> MipSolver:
        """Of sub-MIPs."""
        return mip_solver(self._problem, self.clock, ScipOptions.of(self._options), self._settings.highs_size)

    @cached_property
    def lp(self) -> Relaxation:
        """The relaxation."""
        return Relaxation(self._problem, self.clock)

    def tightened(self, region: Region) -> Region:
        """`region`, less what the root LP's reduced costs rule out."""
        return tightened(region, self._solved_root(region))

    def methods(self, region: Region, optimum: Optimum, rng: np.random.Generator) -> dict[str, Method]:
        """A fresh set."""
        easy = optimum.basis == "proved" and optimum.seconds < EASY_SHARE * (self._options.time_limit or 0)
        region, root = self.tightened(region), self._solved_root(region)
        poor = optimum.bound is not None and region.window.doubt(optimum.bound) > POOR_GAPS
        hints = Hints(easy=easy, poor=poor)
        return methods_for(region, self.lp, root, self.solver, self._settings, self.clock, rng, hints)

    def close(self) -> None:
        """Free the solvers."""
        if "solver" in vars(self):
            self.solver.close()

    def _solved_root(self, region: Region) -> LpSolution | None:
        if not self._root and has_linear_cost(self._problem):
            root = self.lp.solve(self._problem.cost, region.lower, region.upper)
            self.ticks = self.lp.ticks
            self._root = [root] if root or not self.clock.over() else []
        return self._root[0] if self._root else None
