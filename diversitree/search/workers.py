"""How many workers this machine can give a solve."""

from __future__ import annotations

from functools import partial

import psutil
from loky import cpu_count

from diversitree.engine.executor import Processes, WorkerProcess
from diversitree.engine.loop import Workers
from diversitree.model.problem import Problem
from diversitree.options import Options

MEMORY_SHARE = 0.8
"""Of what is available."""
BASE_BYTES = 300e6
BYTES_PER_LINE = 3000
BYTES_PER_ENTRY = 600
"""What a worker and its solvers take: with no model, for each row or column, and for each entry of the matrix."""


def local_workers(
    problem: Problem, options: Options, count: int | None = None, spare: list[WorkerProcess] | None = None
) -> Workers:
    """One is this process. More are processes of their own, which stay among the `spare` ones if there is a list."""
    count = count or options.workers or default_count(problem, options)
    return Workers(count, partial(Processes, spare=spare) if count > 1 else None)


def default_count(problem: Problem, options: Options) -> int:
    """The CPUs that this process may use, and fewer if memory is short."""
    if not isinstance(options.rule, str):
        return 1  # The user's rule may keep state, which copies of it in other processes would not share.
    each = BASE_BYTES + BYTES_PER_LINE * sum(problem.matrix.shape) + BYTES_PER_ENTRY * problem.matrix.nnz
    return max(min(cpu_count(), int(MEMORY_SHARE * psutil.virtual_memory().available / each)), 1)
