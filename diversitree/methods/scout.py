"""SCIP at full strength, looking for any near-optimal solution that the pool lacks."""

from __future__ import annotations

from contextlib import closing

import numpy as np
from pyscipopt import Expr, Variable, quicksum

from diversitree.methods.job import Job
from diversitree.solvers.build import build
from diversitree.solvers.parameters import for_solving
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import solutions_of

MAX_EXCLUDED = 300
SETUP_WORK = 500


def hamming(variables: list[Variable], bits: np.ndarray) -> Expr:
    """The number of binaries that differ from `bits`, as an expression."""
    return quicksum(1 - variable if bit else variable for variable, bit in zip(variables, bits, strict=True))


def can_scout(job: Job) -> bool:
    """Whether the pool can be excluded by one row per solution."""
    return len(job.pool) == 0 or (job.space.all_binary and len(job.pool) <= MAX_EXCLUDED)


def scout(job: Job, work: float) -> tuple[bool, int]:
    """Add a new solution to the pool, if one turns up. Gives whether there is provably none, and the work."""
    with job.clock.in_scip():
        model, variables = build(job.problem)
    for_solving(model, job.options)
    decisions = [variables[j] for j in job.space.columns]
    for row in range(len(job.pool)):
        model.addCons(hamming(decisions, job.pool.point(row)[job.space.columns]) >= 1)
    model.setObjlimit(job.window.solver_limit)
    model.setParams({"limits/solutions": 1, "misc/scaleobj": False})

    def pulse() -> None:
        job.report()
        if runner.work() >= work:
            runner.stop()

    with closing(runner := Runner(model, job.clock, pulse)):
        status = runner.solve()
        for objective, point in zip(*solutions_of(model, variables, job.problem, 10), strict=True):
            job.offer(point, objective)
        return status == "infeasible", runner.work() + SETUP_WORK
