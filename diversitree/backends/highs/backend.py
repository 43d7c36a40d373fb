"""HiGHS as a `Backend`."""

from __future__ import annotations

from typing import Any

import numpy as np

from diversitree.backends.highs.model import Highs, Status
from diversitree.backends.interface import Emphasis, Ending, Limits, Recipe, Watcher
from diversitree.backends.ticks import cold_ticks, dense_ticks, mip_ticks
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

INTERIOR_TICKS = 20_000.0
"""An LP that would take the simplex method longer goes to interior points."""
EXACT_GAP = 1e-6

_NO_SUB_MIPS = {"mip_heuristic_run_rens": False, "mip_heuristic_run_root_reduced_cost": False}
_NO_HEURISTICS = {**_NO_SUB_MIPS, "mip_heuristic_run_rins": False, "mip_heuristic_run_feasibility_jump": False}
_EMPHASES: dict[tuple[str, str], dict[str, Any]] = {
    ("presolve", "fast"): {"mip_allow_restart": False, "mip_detect_symmetry": False},
    ("presolve", "off"): {"presolve": "off", "mip_detect_symmetry": False},
    ("cuts", "fast"): {"mip_allow_cut_separation_at_nodes": False},
    ("cuts", "off"): {"mip_allow_cut_separation_at_nodes": False, "mip_pool_soft_limit": 1, "mip_lp_age_limit": 2},
    ("heuristics", "aggressive"): {"mip_heuristic_effort": 0.5},
    ("heuristics", "fast"): _NO_SUB_MIPS,
    ("heuristics", "off"): _NO_HEURISTICS,
    ("branching", "fast"): {"mip_pscost_minreliable": 0},
}
_STATUSES = {
    Status.kOptimal: "optimal",
    Status.kInfeasible: "infeasible",
    Status.kInterrupt: "stopped",
    Status.kTimeLimit: "stopped",
}


def options_for(emphasis: Emphasis) -> dict[str, Any]:
    """What a preset's words mean to HiGHS."""
    options: dict[str, Any] = {}
    for part_and_word in emphasis._asdict().items():
        options |= _EMPHASES.get(part_and_word, {})
    return options


_LIGHT = options_for(Emphasis("fast", "fast", "off", "fast")) | {"mip_find_analytic_centre": False}


class HighsMip:
    """Makes a solver for each solve, which is quick."""

    def __init__(self, recipe: Recipe, clock: Clock) -> None:
        self._recipe = recipe
        self._clock = clock

    def minimise(self, problem: Problem, limits: Limits, watcher: Watcher | None = None) -> Ending:
        """See `Backend`."""
        highs = self._solver(problem, limits)
        pulses = _Pulses(problem, limits, watcher, thorough=not self._recipe.light)
        status = highs.run(pulses.enough, pulses if watcher else None)
        solutions = [(point, problem.objective(point)) for point in map(problem.snap, highs.points(limits.kept))]
        bound = highs.dual_bound(status) - limits.constant
        word = _STATUSES.get(status, "unsound")
        # HiGHS says "optimal" also when it is only within the gaps that it was given.
        inexact = limits.mip_gap > 0 or limits.abs_gap > EXACT_GAP
        if word == "optimal" and inexact and solutions and solutions[0][1] - bound > EXACT_GAP:
            word = "closed"
        ticks = pulses.ticks(highs.iterations()) + dense_ticks(problem.matrix, pulses.at_root, pulses.in_tree)
        return Ending(word, solutions, bound, ticks)

    def close(self) -> None:
        """See `Backend`."""

    def _solver(self, problem: Problem, limits: Limits) -> Highs:
        recipe = self._recipe
        options = _LIGHT if recipe.light else options_for(recipe.emphasis)
        highs = Highs(problem, self._clock, integral=True, random_seed=recipe.seed, **options)
        highs.set(mip_rel_gap=limits.mip_gap, mip_abs_gap=max(limits.abs_gap, EXACT_GAP))
        highs.set(mip_improving_solution_save=limits.kept > 1)
        highs.model.changeObjectiveOffset(limits.constant)
        if not problem.integer.any():
            if cold_ticks(problem.matrix) > INTERIOR_TICKS:
                highs.set(solver="ipm")
        elif limits.start is not None:
            highs.model.setSolution(len(limits.start), np.arange(len(limits.start), dtype=np.int32), limits.start)
        return highs


class _Pulses:
    """HiGHS tells its iterations only afterwards, so a running solve's ticks are counted from its callbacks.

    It is also the solver's `Listener`, and takes the objective's constant off what the watcher hears.
    """

    def __init__(self, problem: Problem, limits: Limits, watcher: Watcher | None, *, thorough: bool) -> None:
        self.at_root = 0
        self.in_tree = 0
        self._matrix = problem.matrix
        self._integral = bool(problem.integer.any())
        self._limits = limits
        self._watcher = watcher
        self._thorough = thorough

    def ticks(self, iterations: int = 0) -> float:
        free_share = self._limits.free_share * self._integral
        return mip_ticks(self._matrix, iterations, self.at_root, self.in_tree, free_share, thorough=self._thorough)

    def enough(self, progress: Any) -> bool:
        if not self._integral:
            return False
        if progress.mip_node_count:
            self.in_tree += 1
        else:
            self.at_root += 1
        best = progress.mip_primal_bound - self._limits.constant
        if self._watcher:
            self._watcher.progress(best, progress.mip_dual_bound - self._limits.constant, self.ticks())
        return self.ticks() > self._limits.ticks or best <= self._limits.target

    def found(self, point: np.ndarray, cost: float) -> None:
        if self._watcher:
            self._watcher.found(point, cost - self._limits.constant)

    def offer(self, best: float) -> np.ndarray | None:
        return self._watcher.offer(best - self._limits.constant) if self._watcher else None
