"""The constraint handler that turns SCIP's search into an enumeration."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Conshdlr, Variable

from diversitree.methods.fixed import FixedSolver
from diversitree.methods.flips import assignments
from diversitree.methods.job import Job
from diversitree.methods.tree.decisions import Decisions
from diversitree.methods.tree.plunge import Plunge
from diversitree.methods.tree.splitter import Splitter
from diversitree.solvers.scip import Runner, guarded
from diversitree.solvers.strict import BRANCHED, CUTOFF, INFEASIBLE, values_of

MAX_CHECK_INTERVAL = 16


class Collector(Conshdlr):
    """Takes each solution that SCIP finds and then rejects it, so that no incumbent prunes the tree.

    A node is closed only when all its decisions are fixed or all its solutions are in the pool.
    """

    def __init__(self, runner: Runner, variables: list[Variable], job: Job, plunge: Plunge) -> None:
        self.runner = runner
        self._variables = variables
        self._job = job
        self._plunge = plunge
        self._check_interval = self._until_check = 1
        self.split_at = 0
        """The last node that this handler branched on, by count."""

    @cached_property
    def decisions(self) -> Decisions:
        """Available once presolving is over."""
        return Decisions(self.model, self._variables, self._job.space)

    @cached_property
    def splitter(self) -> Splitter:
        """Available once presolving is over."""
        return Splitter(self.model, self._job, self.decisions)

    @cached_property
    def _last_word(self) -> FixedSolver:
        """For a leaf whose LP solution is feasible only by tolerance."""
        return FixedSolver(self._job, self._job.space.columns)

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Locks in both directions keep dual reductions away from the decisions."""
        for j in self._job.space.columns:
            self.model.addVarLocksType(self._variables[j], kind, positive + negative, positive + negative)

    @guarded(lambda _: INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        """Solutions from outside the tree: presolving that fixed everything, or strong branching."""
        job = self._job
        others_may_object = flags[-1]
        if len(job.pool) < job.options.count and (job.problem.linear or not others_may_object):
            objective = self.model.getSolObjVal(solution)
            if not job.window.clearly_misses(objective):
                job.offer(values_of(solution, self._variables), objective)
        return INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfops(self, constraints: Any, useful: int, infeasible: bool, too_good: bool) -> dict[str, Any]:
        """The LP failed at this node. SCIP goes on branching."""
        if not infeasible and not too_good:
            point = np.array([self.model.getSolVal(None, variable) for variable in self._variables])
            self._job.offer(point, self.model.getSolObjVal(None))
        return INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        """An LP solution that every other handler accepts."""
        if infeasible:
            return INFEASIBLE
        job, plunge, decisions = self._job, self._plunge, self.decisions
        if job.window.clearly_misses(self.model.getSolObjVal(None)):
            return CUTOFF
        values = decisions.fresh_values()
        lower, upper = decisions.bounds()
        branching = self.splitter.choose(values, lower, upper, plunge.pull)
        self._take(values, last_chance=branching is None)
        closed = branching is None or self._take_unrestricted(upper > lower)
        if job.full():
            self.runner.stop()
        if closed or branching is None:
            return CUTOFF
        place, split, gains = branching
        if not gains:
            plunge.cannot_gain()
        self.split_at = self.model.getNNodes()
        self.model.branchVarVal(decisions.variables[place], split)
        return BRANCHED

    def _take(self, values: np.ndarray, last_chance: bool) -> None:
        job, plunge = self._job, self._plunge
        key = job.space.key(values)
        if key in job.pool:
            plunge.met_known()
        elif last_chance or not plunge.steering:
            point = self.decisions.point()
            taken = plunge.take(point, self.model.getSolObjVal(None))
            if not taken and last_chance and (other := self._last_word.solve(point)):
                plunge.take(*other)
        elif plunge.wants(key, distance := float(plunge.pull @ values)):
            plunge.hold(key, distance, self.decisions.point(), self.model.getSolObjVal(None))

    def _take_unrestricted(self, free: np.ndarray) -> bool:
        """If no constraint restricts the free decisions, take solutions without LPs. True if all were taken."""
        job, plunge = self._job, self._plunge
        self._until_check -= 1
        if self._until_check > 0 or not job.flipper or job.full():
            return False
        point = job.problem.snap(self.decisions.point())
        unrestricted = job.flipper.unrestricted(point, free)
        # Most models have no such nodes: look less often while none turns up.
        self._until_check = self._check_interval = (
            1 if unrestricted else min(2 * self._check_interval, MAX_CHECK_INTERVAL)
        )
        if not unrestricted:
            return False
        columns = job.space.columns[free]
        room = int(job.capacity) - len(job.pool)
        take_all = 2 ** len(columns) <= room
        if not take_all and not plunge.coasting:
            room = min(room, plunge.quota)
        for bits in assignments(len(columns), room, job.rng):
            point[columns] = bits
            if not job.offer(point) or job.clock.over():
                return False
        plunge.over = True
        return take_all
