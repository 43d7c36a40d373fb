"""SCIP's tree for the n best: its limit on the cost falls to that of the n-th solution so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Variable, quicksum

from diversitree.backends.highs.relaxation import Completer
from diversitree.backends.scip.build import build
from diversitree.backends.scip.fixed import FixedSolver
from diversitree.backends.scip.parameters import QUICK, TOP_PRIORITY, ScipOptions, for_solving, make_exact
from diversitree.backends.scip.runner import Runner, guarded
from diversitree.backends.scip.strict import BRANCHED, CUTOFF, INFEASIBLE, LAST
from diversitree.diversity.ranking import Ranking
from diversitree.model.problem import Problem
from diversitree.model.space import Space
from diversitree.subsolvers.tree.decisions import Decisions
from diversitree.support.clock import Clock

TIE = 1e-9
"""Costs that differ by less than this share are equal."""
LP_NOISE = 1e-7
"""An LP's value may be off by this share."""
MAX_TOLERANCE = 1e-3
"""However large the costs, neither comes near 1, which is the step of a whole objective."""
FINEST_SHARE = 1e-9
FINEST_STEP = 1e-6
"""SCIP does not see a step of the objective that is below that share of its terms, or below this."""
LARGE_VALUE = 1e6
"""SCIP's tolerance is relative, so on a larger integer it spans a unit. Its cuts then remove solutions."""


def rank(
    problem: Problem,
    space: Space,
    ranking: Ranking,
    limits: tuple[float, float],
    scip: ScipOptions,
    clock: Clock,
    leave: Callable[[], bool],
) -> bool:
    """Rank the solutions below the second limit; none is below the first. Says whether none is missing.

    It gives up as soon as `leave` is true.
    """
    model, variables = build(problem)
    with (
        closing(runner := Runner(model, clock, lambda: runner.stop() if leave() else None)),
        closing(ranker := _Ranker(runner, variables, problem, space, ranking, scip)),
    ):
        model.includeConshdlr(ranker, "ranker", "keeps the best", enfopriority=LAST, chckpriority=LAST, needscons=False)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams({**QUICK, "nodeselection/bfs/stdpriority": TOP_PRIORITY})
        if any((np.abs(point[problem.integer]) > LARGE_VALUE).any() for point, _ in ranking.solutions()):
            model.setParam("separating/maxroundsroot", 0)
        make_exact(model)
        for_solving(model, scip)
        for column in space.columns:
            model.markDoNotAggrVar(variables[column])
            model.markDoNotMultaggrVar(variables[column])
        ranker.least = limits[0]
        ranker.lower_limit(limits[1])
        # Every solution was rejected, so a finished tree is "infeasible" to SCIP.
        finished = ranker.done or (runner.solve() == "infeasible" and not clock.over() and ranker.sound)
        return (finished or ranker.done) and _steps_are_seen(problem, ranking)


def _steps_are_seen(problem: Problem, ranking: Ranking) -> bool:
    """Whether a solution that is one step better than the last of a full ranking cannot have passed for a tie."""
    if not problem.cost_step or len(ranking) < ranking.size:
        return True
    terms = max(float(np.abs(problem.cost) @ np.abs(point)) for point, _ in ranking.solutions())
    return problem.cost_step >= max(FINEST_SHARE * terms, FINEST_STEP)


def _tolerance(share: float, cost: float) -> float:
    return min(share * max(abs(cost), 1), MAX_TOLERANCE)


class _Ranker(Conshdlr):
    """Takes each integral LP solution, rejects it, and branches on until the decisions are all fixed."""

    def __init__(
        self,
        runner: Runner,
        variables: list[Variable],
        problem: Problem,
        space: Space,
        ranking: Ranking,
        scip: ScipOptions,
    ) -> None:
        self.runner, self._variables, self._problem, self._space, self._ranking = (
            runner,
            variables,
            problem,
            space,
            ranking,
        )
        self._limit, self._scip, self._completer = math.inf, scip, Completer(problem, space.columns)
        self._fixed: FixedSolver | None = None
        self._excludes = space.all_binary and problem.integer.sum() > len(space.columns)
        self.least = -math.inf
        self._excluded: set[bytes] = set()

    @cached_property
    def _decisions(self) -> Decisions:
        return Decisions(self.model, self._variables, self._space)

    @property
    def sound(self) -> bool:
        return not (self._fixed and self._fixed.failed)

    @property
    def done(self) -> bool:
        """Whether all in the ranking are optimal."""
        return self._limit < self.least

    def close(self) -> None:
        if self._fixed:
            self._fixed.close()

    def lower_limit(self, limit: float = math.inf) -> None:
        worst = self._ranking.worst
        limit = min(limit, worst - _tolerance(TIE, worst))
        if limit < self._limit:
            self._limit = limit
            self.model.setObjlimit(limit)
            if self.done:
                self.runner.stop()

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Locks in both directions keep dual reductions away from the decisions."""
        for column in self._space.columns:
            self.model.addVarLocksType(self._variables[column], kind, positive + negative, positive + negative)

    @guarded(lambda _: INFEASIBLE)
    def conscheck(self, *_: Any) -> dict[str, Any]:
        return INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        """The LP failed at this node. SCIP goes on branching, and the last node is solved alone."""
        lower, upper = self._decisions.bounds()
        if (lower < upper).any():
            return INFEASIBLE
        self._settle(np.bincount(self._space.columns, lower, len(self._variables)))
        return CUTOFF

    @guarded(lambda _: CUTOFF)
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        if infeasible:
            return INFEASIBLE
        decisions, cost = self._decisions, self.model.getSolObjVal(None)
        values = np.rint(decisions.fresh_values())
        lower, upper = decisions.bounds()
        room = _tolerance(LP_NOISE, cost)
        free = np.flatnonzero(lower < upper)
        if self._excludes and (key := self._space.key(values)) not in self._excluded:
            self._excluded.add(key)
            return self._exclude(values)
        if cost < self._ranking.cost_of(values) - room:
            if solution := self._completer.checked(decisions.point(), cost):
                self._ranking.add(*solution)
            if not len(free) and not (solution and solution[1] <= cost + room):
                # The LP's solution is that cheap only by tolerance.
                self._settle(decisions.point())
            self.lower_limit()
        if not len(free) or cost > self._limit:
            return CUTOFF
        # Fixing a variable that is in use settles most others, and one that is dear to change leaves a small subtree.
        place = int(free[np.argmax(decisions.reduced_costs(free) + 1e30 * (values[free] > lower[free]))])
        self.model.branchVarVal(
            decisions.variables[place], values[place] + (-0.5 if values[place] > lower[place] else 0.5)
        )
        return BRANCHED

    def _exclude(self, values: np.ndarray) -> dict[str, Any]:
        """These binaries would come again with other values of other integers. So settle them, and cut them off."""
        self._settle(self._decisions.point())
        self.lower_limit()
        changes = (1 - own if value else own for own, value in zip(self._decisions.variables, values, strict=True))
        self.model.addCons(quicksum(changes) >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def _settle(self, point: np.ndarray) -> None:
        self._fixed = self._fixed or FixedSolver(
            self._problem, self._space.columns, min(self._limit, 1e20), self._scip, self.runner.clock
        )
        if solution := self._fixed.solve(point):
            self._ranking.add(*solution)
