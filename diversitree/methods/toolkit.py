"""What the methods of one search share: the region, the solvers, the settings and chance."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from diversitree.model.region import Region
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.solvers.mip import mip_solver
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.relaxation import LpSolution, Relaxation, has_linear_cost
from diversitree.solvers.submip import MipSolver
from diversitree.support.clock import Clock

ROOT_SHARE, ROOT_SECONDS = 0.08, 2.0
"""Under a time limit, the methods do without a root LP that takes more than this share of it, and these seconds."""


class Toolkit:
    """One LP, which stays warm, and one solver of sub-MIPs. Each is made when it is first needed."""

    def __init__(
        self, region: Region, options: Options, settings: Settings, clock: Clock, rng: np.random.Generator
    ) -> None:
        self.region = region
        """That of the current window, less what the root LP rules out once that is solved."""
        self.problem, self.options, self.settings, self.clock, self.rng = region.problem, options, settings, clock, rng
        self.root: LpSolution | None = None
        self.ticks = 0.0
        """Those of the root LP."""

    @cached_property
    def solver(self) -> MipSolver:
        """Of sub-MIPs."""
        return mip_solver(self.problem, self.clock, ScipOptions.of(self.options), self.settings.highs_size)

    @cached_property
    def lp(self) -> Relaxation:
        """The relaxation."""
        return Relaxation(self.problem, self.clock)

    def solve_root(self) -> None:
        """Once."""
        if not self.ticks and has_linear_cost(self.problem):
            with self.clock.at_most(max(ROOT_SHARE * (self.options.time_limit or np.inf), ROOT_SECONDS)):
                self.root = self.lp.solve(self.problem.cost, self.region.lower, self.region.upper)
            self.ticks = self.lp.ticks
            self.move_to(self.region)

    def move_to(self, region: Region) -> None:
        """Each integer is kept to where its reduced cost alone does not use up the window."""
        self.region = region
        if (root := self.root) is None:
            return
        room, reduced = max(region.solver_limit - root.value, 0.0), root.reduced
        priced = self.problem.integer & (np.abs(reduced) > 1e-6)
        reach = np.floor(room / np.where(priced, np.abs(reduced), 1.0) + 1e-3)
        upper = np.where(priced & (reduced > 0), np.ceil(root.point - 1e-6) + reach, np.inf)
        lower = np.where(priced & (reduced < 0), np.floor(root.point + 1e-6) - reach, -np.inf)
        self.region = replace(region, lower=np.maximum(region.lower, lower), upper=np.minimum(region.upper, upper))

    def close(self) -> None:
        """Free the solvers."""
        if "solver" in vars(self):
            self.solver.close()
