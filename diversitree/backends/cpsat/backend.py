"""CP-SAT as a `Backend`, through MathOpt. This module must not be imported beside highspy."""

from __future__ import annotations

import math
from datetime import timedelta
from typing import Any

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver
from pybind11_abseil.status import StatusNotOk

from diversitree.backends.interface import Ending, Limits, Recipe, Solution, Watcher
from diversitree.backends.ticks import CPSAT_LNS_SECOND, CPSAT_SECOND, setup_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

LARGEST_VALUE = 1e7
"""CP-SAT cuts every domain off here."""
LARGEST_SUM = 1e12
_FINISHED = (result_pb2.TERMINATION_REASON_OPTIMAL, result_pb2.TERMINATION_REASON_INFEASIBLE)


def is_exactly_integer(problem: Problem) -> bool:
    """Whether CP-SAT solves this very model. Of any other it solves a rounded copy, whose bounds prove nothing."""
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    if not problem.integer.all() or reach.max(initial=0) > LARGEST_VALUE:
        return False
    sides = np.r_[problem.lhs, problem.rhs]
    numbers = np.r_[problem.matrix.data, problem.cost, sides[np.isfinite(sides)]]
    sums = np.r_[abs(problem.matrix) @ reach, np.abs(problem.cost) @ reach]
    return bool((numbers == np.rint(numbers)).all() and sums.max() <= LARGEST_SUM)


class CpSat:
    """One thread, on which its searches take turns. So a solve is repeatable."""

    def __init__(self, recipe: Recipe, clock: Clock) -> None:
        self._recipe = recipe
        self._clock = clock
        self._second = CPSAT_LNS_SECOND if recipe.light else CPSAT_SECOND

    def minimise(self, problem: Problem, limits: Limits, watcher: Watcher | None = None) -> Ending:
        """See `Backend`. It takes no offers, and has no target."""
        exact = is_exactly_integer(problem)
        solutions: list[Solution] = []
        log: list[str] = []

        def on_event(event: Any) -> Any:
            if event.event == callback_pb2.CALLBACK_EVENT_MIP_SOLUTION:
                point = problem.snap(np.array(event.primal_solution_vector.values))
                solutions.insert(0, (point, problem.objective(point)))
                del solutions[limits.kept :]
                if watcher:
                    watcher.found(*solutions[0])
            elif watcher and exact:
                watcher.progress(event.mip_stats.primal_bound, event.mip_stats.dual_bound, 0.0)
            return callback_pb2.CallbackResultProto()

        events = [callback_pb2.CALLBACK_EVENT_MIP_SOLUTION, callback_pb2.CALLBACK_EVENT_MIP]
        try:
            result = solver.solve(
                _model(problem),
                parameters_pb2.SOLVER_TYPE_CP_SAT,
                parameters_pb2.SolverInitializerProto(),
                self._parameters(limits),
                _hint(limits.start),
                log.extend,
                callback_pb2.CallbackRegistrationProto(request_registration=events),
                on_event,
                None,
            )
        except StatusNotOk:
            # It refuses a model whose numbers it cannot scale to integers.
            return Ending("unproved", solutions, -math.inf)
        # If its presolve leaves nothing to search, the solution comes with no event.
        for own in result.solutions[:1] if not solutions else ():
            point = problem.snap(np.array(own.primal_solution.variable_values.values))
            solutions.append((point, problem.objective(point)))
        ticks = setup_ticks(problem.matrix) + self._second * _deterministic_seconds(log)
        # "Infeasible" is never taken on its word: the other solvers can say why.
        bound = result.termination.objective_bounds.dual_bound if exact and solutions else -math.inf
        if result.termination.reason not in _FINISHED:
            return Ending("stopped", solutions, bound, ticks)
        proved = bool(solutions) and solutions[0][1] <= bound
        return Ending("optimal" if proved else "unproved", solutions, bound, ticks)

    def close(self) -> None:
        """See `Backend`."""

    def _parameters(self, limits: Limits) -> Any:
        parameters = parameters_pb2.SolveParametersProto(random_seed=self._recipe.seed)
        if self._clock.remaining() < math.inf:
            parameters.time_limit.FromTimedelta(timedelta(seconds=self._clock.remaining()))
        own = parameters.cp_sat
        own.num_workers = 1
        own.catch_sigint_signal = False
        own.max_deterministic_time = limits.ticks / self._second
        own.absolute_gap_limit = limits.abs_gap
        own.interleave_search = True
        if self._recipe.light and limits.start is not None:
            own.use_lns_only = True
        else:
            # Two full searches beside its neighbourhoods. On one core, more would starve those.
            own.subsolvers.extend(["default_lp", "quick_restart_no_lp"])
        if self._recipe.emphasis.presolve != "aggressive":
            # Its full presolve takes seconds that a short solve never earns back.
            own.max_presolve_iterations = 1
            own.cp_model_probing_level = 0
            own.symmetry_level = 0
        return parameters


def _model(problem: Problem) -> Any:
    model = model_pb2.ModelProto()
    columns = range(len(problem.cost))
    model.variables.ids.extend(columns)
    model.variables.lower_bounds.extend(problem.lower.tolist())
    model.variables.upper_bounds.extend(problem.upper.tolist())
    model.variables.integers.extend(problem.integer.tolist())
    model.objective.linear_coefficients.ids.extend(columns)
    model.objective.linear_coefficients.values.extend(problem.cost.tolist())
    model.linear_constraints.ids.extend(range(len(problem.lhs)))
    model.linear_constraints.lower_bounds.extend(problem.lhs.tolist())
    model.linear_constraints.upper_bounds.extend(problem.rhs.tolist())
    entries = problem.matrix.sorted_indices().tocoo()
    model.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
    model.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
    model.linear_constraint_matrix.coefficients.extend(entries.data.tolist())
    return model


def _hint(start: np.ndarray | None) -> Any:
    parameters = model_parameters_pb2.ModelSolveParametersProto()
    if start is not None:
        values = parameters.solution_hints.add().variable_values
        values.ids.extend(range(len(start)))
        values.values.extend(start.tolist())
    return parameters


def _deterministic_seconds(log: list[str]) -> float:
    """MathOpt passes them on only in the log."""
    return sum(float(line.split()[1]) for line in log if line.startswith("deterministic_time:"))
