"""What DiversiTree is measured against: SCIP's own counter, CPLEX populate, and loops that people write."""

import time
from itertools import product
from pathlib import Path

import highspy
import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model

from diversitree.backends.highs.model import Highs
from diversitree.backends.scip.parameters import AUTHORS_PLUNGING, TOP_PRIORITY
from diversitree.diversity.metrics import padded_dbin
from diversitree.diversity.pool import Pool
from diversitree.diversity.selection import Selection
from diversitree.options import Options
from diversitree.reading import load
from diversitree.search.preparing import prepare
from diversitree.support.clock import Clock


def scip_count(path: Path, optimum: float, options: Options) -> float:
    """Seconds for SCIP to read a minimisation model and count a pool, with the authors' best-first plunging."""
    start = time.perf_counter()
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setObjlimit(optimum + options.gap * abs(optimum))
    model.setParams({**AUTHORS_PLUNGING, "nodeselection/bfs/stdpriority": TOP_PRIORITY})
    model.setParams({"constraints/countsols/sollimit": 100, "limits/time": options.time_limit})
    # count() would switch these two off itself.
    model.setParams({"presolving/maxrestarts": 0, "misc/usesymmetry": 0})
    model.count()
    model.free()
    return time.perf_counter() - start


def cplex_populate(path: Path, optimum: float, options: Options) -> tuple[float, float] | None:
    """DBin of the best subset of CPLEX's pool, and its seconds. None if the free edition refuses the model."""
    import cplex

    start = time.perf_counter()
    solver = cplex.Cplex()
    for silence in (
        solver.set_log_stream,
        solver.set_results_stream,
        solver.set_warning_stream,
        solver.set_error_stream,
    ):
        silence(None)
    solver.read(str(path))
    parameters = solver.parameters
    parameters.threads.set(1)
    parameters.timelimit.set(options.time_limit)
    parameters.mip.tolerances.uppercutoff.set(optimum + options.gap * abs(optimum))
    parameters.mip.pool.intensity.set(4)
    parameters.mip.limits.populate.set(100)
    try:
        solver.populate_solution_pool()
    except cplex.exceptions.CplexSolverError:
        return None
    seconds = time.perf_counter() - start
    model = prepare(load(path), options)
    pool = Pool(model.space, len(model.unit))
    for number in range(solver.solution.pool.get_num()):
        point = model.problem.snap(np.array(solver.solution.pool.get_values(number)))
        if abs(model.objective(point, 0.0) - optimum) <= (options.gap + 1e-9) * abs(optimum):
            pool.add(point, model.problem.objective(point))
    selection = Selection(pool, options)
    selection.choose()
    return selection.value, seconds


class WithinGap:
    """A minimisation model on one thread of HiGHS: solved, then held to its gap by a row, for other objectives."""

    def __init__(self, path: Path, gap: float = 0.03, seconds: float = np.inf) -> None:
        self.problem = problem = load(path)
        self.highs = highs = Highs(problem, Clock(), integral=True).model
        cost, self._columns = problem.cost, np.arange(len(problem.cost), dtype=np.int32)
        self.best = self.minimise(cost, seconds)
        if self.best is not None:
            least = cost @ self.best
            highs.addRow(-np.inf, least + gap * abs(least + problem.constant), len(cost), self._columns, cost)

    def minimise(self, objective: np.ndarray, seconds: float = np.inf, start=None) -> np.ndarray | None:
        """The best solution found in that time."""
        highs = self.highs
        highs.changeColsCost(len(objective), self._columns, objective)
        highs.setOptionValue("time_limit", max(seconds, 0.01))
        if start is not None:
            highs.setSolution(len(start), self._columns, start)
        highs.run()
        return np.array(highs.getSolution().col_value) if highs.getInfo().primal_solution_status == 2 else None


def max_distance_loop(path: Path, seconds: float, count: int = 10) -> tuple[float | None, float]:
    """The best objective and the DBin, from a third of the time on cost and two rounds of solves for distance."""
    clock, binary = Clock(seconds), load(path).binary
    model = WithinGap(path, seconds=seconds / 3)
    if model.best is None:
        return None, 0.0
    model.highs.setOptionValue("mip_rel_gap", 0.01)
    members = [model.best] * count
    for step in range(1, 2 * count):
        place = step % count
        mean = np.mean(members[:step] if step < count else np.delete(members, place, axis=0), axis=0) * binary
        model.highs.changeObjectiveOffset(-mean.sum())
        if not clock.over():
            found = model.minimise((2 * mean - 1) * binary, clock.remaining() / (count - place), members[place])
            members[place] = members[place] if found is None else found
    dbin = padded_dbin(np.rint(members)[:, binary], np.full(binary.sum(), 1 / binary.sum()), count)
    return model.problem.objective(model.best), dbin


def mga_loop(path: Path, seconds: float) -> tuple[float, ...]:
    """An interior-point solve for the optimum, then one for each end of each `cap_*`: when each ended, and at what."""
    clock, problem, ends = Clock(seconds), load(path), []
    highs, every = Highs(problem, clock, integral=False, solver="ipm"), np.arange(len(problem.cost), dtype=np.int32)
    if highs.run() != highspy.HighsModelStatus.kOptimal:
        return ()
    best, used = highs.model.getObjectiveValue(), every[problem.cost != 0]
    highs.model.addRow(-np.inf, 1.03, len(used), used, problem.cost[used] / best)
    for column, way in product(np.flatnonzero(np.char.startswith(problem.names, "cap_")), (1.0, -1.0)):
        highs.model.changeColsCost(len(every), every, way * (every == column))
        if highs.run() != highspy.HighsModelStatus.kOptimal:
            break
        ends += [clock.elapsed(), highs.model.getSolution().col_value[column]]
    return tuple(ends)
