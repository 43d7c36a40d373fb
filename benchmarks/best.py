"""The 100 best solutions, beside solving again with a no-good cut each time, and beside Gurobi's pool.

python -m benchmarks.best [--only NAME ...] [--jobs N] [--factor F] [--gurobi]

The loop is stopped once it has taken `--factor` times our time, so where ours is proved the measured mean is a lower
bound. The other mean is an estimate: it takes the loop to go on at its pace so far.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import diversitree
from benchmarks.common import best_known, geometric_mean, instance, print_table
from diversitree.backends.highs.model import Highs, Status
from diversitree.reading import load
from diversitree.support import Clock

COUNT = 100


class Measured(NamedTuple):
    """One instance. Times are over ours."""

    row: list[object]
    proved: bool
    loop: float
    loop_at_its_pace: float
    gurobi: float | None


def no_good_loop(path: Path, seconds: float) -> list[float]:
    """The objectives that HiGHS proves in that time, one solve after another."""
    problem, found = load(path), []
    highs, binary = Highs(problem, Clock(seconds), integral=True, mip_rel_gap=0.0), np.flatnonzero(problem.binary)
    while len(found) < COUNT and highs.run() == Status.kOptimal:
        found.append(highs.model.getObjectiveValue() + problem.constant)
        bits = np.rint(highs.points(1)[0][binary])
        highs.model.addRow(1 - bits.sum(), np.inf, len(binary), binary.astype(np.int32), 1 - 2 * bits)
    return found


def gurobi_pool(path: Path, seconds: float) -> tuple[list[float], float] | None:
    """Its 100 best, told apart by the binaries, and the seconds. None if the free edition refuses, or time runs out."""
    import gurobipy

    start = time.perf_counter()
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        for variable, binary in zip(model.getVars(), load(path).binary, strict=True):
            variable.PoolIgnore = int(not binary)
        for name, value in {
            "Threads": 1,
            "PoolSearchMode": 2,
            "PoolSolutions": COUNT,
            "MIPGap": 0,
            "TimeLimit": seconds,
        }.items():
            model.setParam(name, value)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            return None
        taken, found = time.perf_counter() - start, []
        for number in range(model.SolCount):
            model.Params.SolutionNumber = number
            found.append(model.PoolNObjVal)
        return (found, taken) if model.Status == gurobipy.GRB.OPTIMAL else None


def measure(name: str, given: argparse.Namespace) -> Measured:
    """The three, one after the other."""
    path, start = instance(name)[0], time.perf_counter()
    result = diversitree.solve(path, best=COUNT, time_limit=given.seconds, workers=1)
    ours, start, costs = time.perf_counter() - start, time.perf_counter(), [own.objective for own in result.solutions]
    loop = no_good_loop(path, min(given.factor * ours, given.longest)) if given.factor else []
    theirs, pool = time.perf_counter() - start, gurobi_pool(path, given.seconds) if given.gurobi else None
    agree = all(np.allclose(own[: len(costs)], costs[: len(own)], rtol=2e-6) for own in (loop, pool[0] if pool else []))
    row = [name, len(costs), "yes" if result.best_proved else "no", f"{ours:.2f}", len(loop), f"{theirs:.1f}"]
    row += [f"{pool[1]:.2f}" if pool else "", "yes" if agree else "NO" if result.best_proved else "not yet"]
    paced = theirs * max(len(costs) / max(len(loop), 1), 1)
    return Measured(row, bool(result.best_proved), theirs / ours, paced / ours, pool and pool[1] / ours)


def means(found: list[Measured]) -> list[object]:
    """Times over ours."""
    pools = [own.gurobi for own in found if own.gurobi]
    measured, paced = geometric_mean(own.loop for own in found), geometric_mean(own.loop_at_its_pace for own in found)
    return [len(found), f"{measured:.1f}", f"{paced:.1f}", f"{geometric_mean(pools):.2f}" if pools else "", len(pools)]


def main() -> None:
    """Print a row for each instance, and the means over all and over those that we proved."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", default=list(best_known()))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--factor", type=float, default=30)
    parser.add_argument("--seconds", type=float, default=120, help="our limit, and Gurobi's")
    parser.add_argument("--longest", type=float, default=150, help="the loop's limit")
    parser.add_argument("--gurobi", action="store_true")
    given, found = parser.parse_args(), []
    header = ["instance", "solutions", "proved", "s", "the loop's solutions", "its s", "Gurobi s", "objectives agree"]
    with ProcessPoolExecutor(given.jobs) as executor:
        print_table(
            header, (found.append(own) or own.row for own in executor.map(partial(measure, given=given), given.only))
        )
    header = ["instances", "the loop until it was stopped", "the loop at its pace", "Gurobi", "on"]
    print_table(header, (means(part) for part in (found, [own for own in found if own.proved]) if part))


if __name__ == "__main__":
    main()
