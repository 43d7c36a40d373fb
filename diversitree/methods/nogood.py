"""SCIP at full strength, looking for any near-optimal solution that the pool lacks."""

from __future__ import annotations

from contextlib import closing

from pyscipopt import quicksum

from diversitree.diversity.pool import Pool
from diversitree.methods.base import Outcome
from diversitree.model.region import Region
from diversitree.solvers.build import build
from diversitree.solvers.parameters import ScipOptions, for_solving
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import solutions_of
from diversitree.support.clock import Clock

MAX_EXCLUDED = 300
SETUP_WORK = 500


def can_exclude(pool: Pool) -> bool:
    """Whether the pool can be excluded by one no-good row per solution."""
    return len(pool) == 0 or (pool.space.all_binary and len(pool) <= MAX_EXCLUDED)


def find_another(region: Region, pool: Pool, work: float, options: ScipOptions, clock: Clock) -> tuple[Outcome, int]:
    """A solution that is not in the pool or a proof that there is none, and the work that took."""
    with clock.in_solver():
        model, variables = build(region.problem)
    for_solving(model, options)
    decisions = [variables[j] for j in region.space.columns]
    for row in range(len(pool)):
        bits = pool.point(row)[region.space.columns]
        model.addCons(quicksum(1 - x if bit else x for x, bit in zip(decisions, bits, strict=True)) >= 1)
    model.setObjlimit(region.solver_limit)
    model.setParams({"limits/solutions": 1, "misc/scaleobj": False})

    def pulse() -> None:
        if runner.work() >= work:
            runner.stop()

    with closing(runner := Runner(model, clock, pulse)):
        status = runner.solve()
        costs, points = solutions_of(model, variables, region.problem, 10)
        ticks = runner.ticks(region.problem.matrix)
        return Outcome(
            list(zip(points, costs, strict=True)), ticks, exhausted=status == "infeasible"
        ), runner.work() + SETUP_WORK
