"""The solver for a model's sub-MIPs."""

from diversitree.model.problem import Problem
from diversitree.solvers.linear_mip import LinearMip
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.scip_mip import ScipMip
from diversitree.solvers.submip import MipSolver
from diversitree.support.clock import Clock


def mip_solver(problem: Problem, clock: Clock, options: ScipOptions, highs_size: float) -> MipSolver:
    """Linear sub-MIPs above `highs_size` go to HiGHS, and all others to SCIP."""
    return LinearMip(problem, clock, options, highs_size) if problem.linear else ScipMip(problem, clock, options)
