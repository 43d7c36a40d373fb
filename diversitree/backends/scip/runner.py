"""Running SCIP with Python callbacks: SCIP would print and lose an exception raised in one."""

from __future__ import annotations

import functools
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Model, Variable
from scipy.sparse import csr_array

from diversitree.backends.ticks import NODE_WORK, SLOW_TO_STOP, setup_ticks, work_ticks
from diversitree.errors import ModelError
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned, wait_for


class Runner:
    """One SCIP model, solved within the time left, with its callbacks' exceptions raised afterwards."""

    def __init__(self, model: Model, clock: Clock, pulse: Callable[[], None] = lambda: None) -> None:
        """`pulse` is called at every node, cut and round of presolving."""
        self.model = model
        self.clock = clock
        self.abandoned = False
        """SCIP may still be running, and its callbacks do nothing."""
        self.in_callback = threading.RLock()
        self._work, self._kept, self._watched = 0, 1.0, False
        self._error: BaseException | None = None
        model.setParam("misc/catchctrlc", False)
        model.includeEventhdlr(_Pulse(self, pulse), "pulse", "lets Python see Ctrl-C")

    def stop(self) -> None:
        """End the solve for good. Unlike `interruptSolve`, a limit may be set in every stage."""
        self.model.setParam("limits/time", 0.0)

    def pause(self) -> None:
        """End the solve after the node in focus, so that it can go on later."""
        self.model.setParam("limits/totalnodes", max(self.model.getNTotalNodes(), 1))

    def fail(self, error: BaseException) -> None:
        """End the solve and raise `error` from `solve`."""
        self._error = self._error or error
        self.stop()

    def solve(self) -> str:
        """Solve, or go on solving, and give SCIP's status."""
        model = self.model
        fresh = model.getStage() == SCIP_STAGE.PROBLEM
        spent, self._work = (0.0, 0) if fresh else (model.getSolvingTime(), self._work)
        model.setParams({"limits/time": min(spent + self.clock.remaining(), 1e20), "limits/totalnodes": -1})
        if fresh:
            self._watched = model.getNConss() + model.getNVars() / 3 > SLOW_TO_STOP
        with self.clock.in_solver():
            if self._watched:
                wait_for(self._optimize, self.clock.out_of_patience, self._abandon)
            else:
                self._optimize()
        if self._error is not None:
            raise self._error
        status = str(model.getStatus())
        self.clock.out_of_memory |= status == "memlimit"
        return status

    def work(self) -> int:
        """Deterministic effort so far: LP iterations, plus `NODE_WORK` per node."""
        model = self.model
        if not self.abandoned and model.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
            iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
            if not self._work:
                self._kept = model.getNVars() / max(model.getNVars(transformed=False), 1)
            self._work = iterations + NODE_WORK * model.getNTotalNodes()
        return self._work

    def ticks(self, matrix: csr_array) -> float:
        """The same in ticks, with the set-up, for a model with this matrix."""
        return self.work() * work_ticks(matrix, self._kept) + setup_ticks(matrix)

    def close(self) -> None:
        """Give SCIP's memory back now: the garbage collector does not know how much there is."""
        if not self.abandoned:
            self.model.free()

    def _optimize(self) -> None:
        try:
            self.model.optimizeNogil()
        except MemoryError:
            raise
        except Exception as error:
            self._error = self._error or ModelError(f"SCIP failed on this model: {error}")

    def _abandon(self) -> None:
        with self.in_callback:
            self.abandoned = True


def finite(value: float) -> float:
    """One of SCIP's numbers, with its infinity as Python's."""
    return value if abs(value) < 1e19 else math.copysign(math.inf, value)


def add_start(model: Model, variables: list[Variable], point: np.ndarray) -> None:
    """Offer a solution to a model that is not yet solved."""
    solution = model.createSol()
    for j in np.flatnonzero(point):
        model.setSolVal(solution, variables[j], point[j])
    model.addSol(solution)


def guarded(fallback: Callable[[Any], Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """For a callback of a plugin with a `runner`: if it raises, SCIP gets `fallback(plugin)` and stops."""

    def wrap(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def safe(plugin: Any, *arguments: Any) -> Any:
            start, runner = time.perf_counter(), plugin.runner
            try:
                with runner.in_callback:
                    if runner.abandoned:
                        raise Abandoned
                    return method(plugin, *arguments)
            except BaseException as error:
                runner.fail(error)
                return fallback(plugin)
            finally:
                runner.clock.solver_seconds -= time.perf_counter() - start

        return safe

    return wrap


class _Pulse(Eventhdlr):
    EVENTS = SCIP_EVENTTYPE.PRESOLVEROUND | SCIP_EVENTTYPE.NODEFOCUSED | SCIP_EVENTTYPE.ROWADDEDLP

    def __init__(self, runner: Runner, pulse: Callable[[], None]) -> None:
        self.runner = runner
        self._pulse = pulse

    def eventinit(self) -> None:
        self.model.catchEvent(self.EVENTS, self)

    @guarded(lambda _: None)
    def eventexec(self, event: Any) -> None:
        self._pulse()
        self.runner.clock.report()
        if self.runner.clock.interrupted:
            self.runner.stop()
