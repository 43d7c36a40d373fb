"""Handing arrays to HiGHS, and running it under the clock."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Protocol

import highspy
import numpy as np

from diversitree.backends.ticks import SLOW_TO_STOP, size
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned, wait_for

Status = highspy.HighsModelStatus
_ROWWISE, _MINIMISE = 2, 1
_Kind = highspy.cb.HighsCallbackType
_LP_PULSES = int(_Kind.kCallbackSimplexInterrupt), int(_Kind.kCallbackIpmInterrupt)
_MIP_PULSE = int(_Kind.kCallbackMipInterrupt)
_PULSES = (_MIP_PULSE, *_LP_PULSES)
_FOUND, _OFFER = int(_Kind.kCallbackMipSolution), int(_Kind.kCallbackMipUserSolution)


class Listener(Protocol):
    """Trades solutions with a running solver. Costs are the solver's own."""

    def found(self, point: np.ndarray, cost: float) -> None:
        """The solver has met this one. It is not checked."""
        ...

    def offer(self, best: float) -> np.ndarray | None:
        """A new solution that costs less than the solver's best, if there is one."""
        ...


def silent() -> Any:
    """A bare solver, on one thread."""
    model = highspy._core._Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    return model


class Highs:
    """One silent model on one thread. It minimises, whatever the problem's sense."""

    def __init__(self, problem: Problem, clock: Clock, *, integral: bool, **options: Any) -> None:
        self.clock = clock
        self.model = silent()
        # The garbage collector cannot see what HiGHS holds, so between runs that must not lead back to it.
        self._callbacks = callbacks = list[Callable[..., None]]()
        self.model.setCallback(lambda *arguments: callbacks[0](*arguments), None)
        self.set(**options)
        matrix, integer = problem.matrix, problem.integer & integral
        self._integral, self._watched = bool(integer.any()), size(matrix) > SLOW_TO_STOP
        head = (*matrix.shape[::-1], matrix.nnz, _ROWWISE, _MINIMISE, 0.0)
        sides = (problem.cost, problem.lower, problem.upper, problem.lhs, problem.rhs)
        self._refused = highspy.HighsStatus.kError == self.model.passModel(
            *head, *sides, matrix.indptr[:-1], matrix.indices, matrix.data, integer.astype(np.int32)
        )

    def set(self, **options: Any) -> None:
        """Set options."""
        for name, value in options.items():
            self.model.setOptionValue(name, value)

    def run(self, enough: Callable[[Any], bool] = lambda _: False, listener: Listener | None = None) -> Any:
        """Solve, and give HiGHS's status. `enough` sees its progress now and then, and may end the solve."""
        model, clock = self.model, self.clock
        if self._refused:
            return Status.kModelError
        errors: list[BaseException] = []

        def callback(kind: int, message: str, progress: Any, reply: Any, _: Any) -> None:
            try:
                if kind in _PULSES:
                    reply.user_interrupt = bool(errors or enough(progress) or clock.over())
                    clock.report()
                elif listener and kind == _FOUND:
                    listener.found(np.array(progress.mip_solution), progress.objective_function_value)
                elif listener and (point := listener.offer(progress.mip_primal_bound)) is not None:
                    reply.setSolution(point)
            except BaseException as error:
                errors.append(error)

        def solve() -> None:
            # HiGHS keeps one thread count per thread, and refuses another: the caller may have used it, or may later.
            model.resetGlobalScheduler(True)
            self._callbacks.append(callback)
            for kind in (_MIP_PULSE, *(_FOUND, _OFFER) * bool(listener)) if self._integral else _LP_PULSES:
                model.startCallback(_Kind(kind))
            model.run()
            self._callbacks.clear()
            model.resetGlobalScheduler(True)

        # An LP's limit is on all its runs together.
        self.set(time_limit=min(clock.remaining(), 1e20) + (0.0 if self._integral else model.getRunTime()))
        with clock.in_solver():
            if self._watched:
                wait_for(solve, clock.out_of_patience, lambda: errors.append(Abandoned()))
            else:
                solve()
        if errors:
            raise errors[0]
        return model.getModelStatus()

    def points(self, most: int) -> list[np.ndarray]:
        """The best feasible solution, if any, then the earlier incumbents if they were saved."""
        if self._refused or self.model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return []
        earlier = self.model.getSavedMipSolutions()[-most:-1]
        return [np.array(solution.col_value) for solution in (self.model.getSolution(), *reversed(earlier))]

    def dual_bound(self, status: Any) -> float:
        """After a run that ended with `status`."""
        info = self.model.getInfo()
        if status == Status.kInfeasible:
            return math.inf
        if not self._integral:
            return float(info.objective_function_value) if status == Status.kOptimal else -math.inf
        sound = status in (Status.kOptimal, Status.kInterrupt, Status.kTimeLimit)
        return float(info.mip_dual_bound) if sound else -math.inf

    def iterations(self) -> int:
        """Simplex iterations of the last run."""
        return max(int(self.model.getInfo().simplex_iteration_count), 0)
