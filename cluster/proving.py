"""The proof of one solve, which runs beside the searches if it takes long."""

from __future__ import annotations

from dataclasses import replace

from cluster.dispatch import Dispatcher
from cluster.errors import ClusterError
from cluster.optima import OptimumCache
from cluster.searches import first_look_task, prove_task
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.steps import Optimum, Problem, took_long

PROOF, FIRST_LOOK = "proof", "first look"


class Proof:
    """With no time limit, what it gives depends neither on the cache nor on which task ends first."""

    def __init__(self, tasks: Dispatcher, problem: Problem, options: Options, settings: Settings) -> None:
        self.awaited = False
        """Whether `begin` gave only a solution to begin with, and `end` has yet to be called."""
        # Always with one seed, so that a result does not depend on which run filled the cache.
        self._tasks, self._problem, self._options, self._settings = tasks, problem, replace(options, seed=0), settings
        self._cache = OptimumCache() if options.optimum is None and not options.params else None
        self._optimum = self._cache.get(problem) if self._cache else None

    def begin(self, *, in_background: bool) -> Optimum | None:
        """The optimum; or, if its proof takes long and may go on in the background, the best found in a first look."""
        tasks, timed, arguments = self._tasks, self._options.time_limit is not None, (self._options, self._settings)
        in_background &= self._options.optimum is None and not (timed and tasks.pool.size == 1)
        if in_background and not self._is_enough():
            tasks.submit(FIRST_LOOK, first_look_task, *arguments)
        if self._optimum is None:
            tasks.submit(PROOF, prove_task, *arguments)
        while not self._is_enough() and (outcome := tasks.first([PROOF, FIRST_LOOK])):
            look: Optimum | None = outcome.value
            if outcome.task.tag == PROOF:
                self._take(look)
            elif look and (took_long(look) or look.basis != "proved"):
                self.awaited = True
                return look
            elif look:
                self._take(look)
        tasks.forget(FIRST_LOOK)
        tasks.forget(PROOF)
        if self._optimum is None and tasks.failures:
            raise ClusterError(tasks.failures[0])
        return self._optimum

    def end(self, arrived: Optimum | None = None) -> Optimum | None:
        """The optimum, waiting for it unless it has `arrived`."""
        self.awaited = False
        self._take(arrived or self._tasks.values([PROOF])[0])
        return self._optimum

    def _is_enough(self) -> bool:
        """Whether searches are to start from the optimum that is at hand."""
        return self._optimum is not None and (self._options.time_limit is not None or not took_long(self._optimum))

    def _take(self, optimum: Optimum | None) -> None:
        self._optimum = optimum or self._optimum
        if self._cache and optimum and optimum.basis == "proved":
            self._cache.put(self._problem, optimum)
