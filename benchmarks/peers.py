"""What DiversiTree is measured against: SCIP's own counter, and CPLEX populate where it is installed."""

import time
from pathlib import Path

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model

from diversitree.diversity.metrics import padded_dbin
from diversitree.methods.job import Job
from diversitree.options import Options
from diversitree.reading import load
from diversitree.search.pipeline import prepare
from diversitree.search.stages import Optimum
from diversitree.solvers.parameters import AUTHORS_PLUNGING, TOP_PRIORITY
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
    model.setParams({"constraints/countsols/sollimit": options.pool, "limits/time": options.time_limit})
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
    parameters.mip.limits.populate.set(options.pool)
    try:
        solver.populate_solution_pool()
    except cplex.exceptions.CplexSolverError:
        return None
    seconds = time.perf_counter() - start
    source = load(path)
    job = Job(source, prepare(source, options), options, Optimum(optimum, "given"), Clock())
    for number in range(solver.solution.pool.get_num()):
        job.offer(np.array(solver.solution.pool.get_values(number)))
    return padded_dbin(job.scaled(job.choose()), job.space.share, options.count), seconds
