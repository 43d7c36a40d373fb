"""Which solver takes a model's sub-MIPs."""

from __future__ import annotations

from diversitree.model.problem import Problem
from diversitree.solvers.linear_mip import LinearMip
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.scip_mip import ScipMip
from diversitree.solvers.submip import MipSolver
from diversitree.support.clock import Clock


def mip_solver(problem: Problem, clock: Clock, scip: ScipOptions, highs_size: float) -> MipSolver:
    """Of a linear model, the parts above `highs_size` go to HiGHS. All else goes to SCIP."""
    return LinearMip(problem, clock, scip, highs_size) if problem.linear else ScipMip(problem, clock, scip)
