"""The constraint handler that turns SCIP's search into an enumeration."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Conshdlr, Variable

from diversitree.backends.scip.fixed import FixedSolver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.scip.runner import Runner, guarded
from diversitree.backends.scip.strict import BRANCHED, CUTOFF, INFEASIBLE, values_of
from diversitree.diversity.flips import assignments
from diversitree.engine.store import Store
from diversitree.subsolvers.tree.decisions import Decisions
from diversitree.subsolvers.tree.plunge import Plunge
from diversitree.subsolvers.tree.splitter import Splitter

MAX_CHECK_INTERVAL = 16


class Collector(Conshdlr):
    """Takes each solution that SCIP finds and then rejects it, so that no incumbent prunes the tree.

    A node is closed only when all its decisions are fixed or all its solutions are in the pool.
    """

    def __init__(
        self,
        runner: Runner,
        variables: list[Variable],
        store: Store,
        plunge: Plunge,
        options: ScipOptions,
        rng: np.random.Generator,
    ) -> None:
        self.runner = runner
        self._variables, self._store, self._plunge, self._options, self._rng = variables, store, plunge, options, rng
        self._region = store.region
        self._check_interval = self._until_check = 1
        self._fixed: FixedSolver | None = None
        self.split_at = 0
        """The last node that this handler branched on, by count."""

    @cached_property
    def decisions(self) -> Decisions:
        """Available once presolving is over."""
        return Decisions(self.model, self._variables, self._region.space)

    @cached_property
    def splitter(self) -> Splitter:
        """Available once presolving is over."""
        return Splitter(self.model, self._region.space, self.decisions, self._rng)

    def settle(self, point: np.ndarray) -> None:
        """Take a solution with the decisions of `point`, if there is one, by a solve of its own."""
        region = self._region
        self._fixed = self._fixed or FixedSolver(
            region.problem, region.space.columns, region.window.solver_limit, self._options, self.runner.clock
        )
        if solution := self._fixed.solve(point):
            self._plunge.take(*solution)

    @property
    def dropped(self) -> bool:
        """Whether a node was closed that may hold a solution."""
        return self._fixed is not None and self._fixed.failed

    def close(self) -> None:
        """Free the model of `settle`."""
        if self._fixed is not None:
            self._fixed.close()

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Locks in both directions keep dual reductions away from the decisions."""
        for j in self._region.space.columns:
            self.model.addVarLocksType(self._variables[j], kind, positive + negative, positive + negative)

    @guarded(lambda _: INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        """Solutions from outside the tree: presolving that fixed everything, or strong branching."""
        store = self._store
        others_may_object = flags[-1]
        if len(store.pool) < self._plunge.count and (self._region.problem.linear or not others_may_object):
            objective = self.model.getSolObjVal(solution)
            if not self._region.window.clearly_misses(objective):
                store.offer(values_of(solution, self._variables), objective)
        return INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfops(self, constraints: Any, useful: int, infeasible: bool, too_good: bool) -> dict[str, Any]:
        """The LP failed at this node. SCIP goes on branching."""
        if not infeasible and not too_good:
            point = np.array([self.model.getSolVal(None, variable) for variable in self._variables])
            self._store.offer(point, self.model.getSolObjVal(None))
        return INFEASIBLE

    @guarded(lambda _: CUTOFF)
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        """An LP solution that every other handler accepts."""
        if infeasible:
            return INFEASIBLE
        store, plunge, decisions = self._store, self._plunge, self.decisions
        if self._region.window.clearly_misses(self.model.getSolObjVal(None)):
            return CUTOFF
        values = decisions.fresh_values()
        lower, upper = decisions.bounds()
        branching = self.splitter.choose(values, lower, upper, plunge.pull)
        self._take(values, last_chance=branching is None)
        closed = branching is None or self._take_unrestricted(upper > lower)
        if store.full():
            self.runner.pause()
        if closed or branching is None:
            return CUTOFF
        place, split, gains = branching
        if not gains:
            plunge.cannot_gain()
        self.split_at = self.model.getNNodes()
        self.model.branchVarVal(decisions.variables[place], split)
        return BRANCHED

    def _take(self, values: np.ndarray, last_chance: bool) -> None:
        store, plunge = self._store, self._plunge
        key = self._region.space.key(values)
        if store.pool.row_of(values) is not None:
            plunge.met_known()
        elif last_chance or not plunge.steering:
            point = self.decisions.point()
            taken = plunge.take(point, self.model.getSolObjVal(None))
            if not taken and last_chance:
                # The LP solution is feasible only by tolerance.
                self.settle(point)
        elif plunge.wants(key, distance := float(plunge.pull @ values)):
            plunge.hold(key, distance, self.decisions.point(), self.model.getSolObjVal(None))

    def _take_unrestricted(self, free: np.ndarray) -> bool:
        """If no constraint restricts the free decisions, take solutions without LPs. True if all were taken."""
        store, plunge = self._store, self._plunge
        self._until_check -= 1
        if self._until_check > 0 or not store.flipper or store.full():
            return False
        point = self._region.problem.snap(self.decisions.point())
        unrestricted = store.flipper.unrestricted(point, free)
        # Most models have no such nodes: look less often while none turns up.
        self._until_check = self._check_interval = (
            1 if unrestricted else min(2 * self._check_interval, MAX_CHECK_INTERVAL)
        )
        if not unrestricted:
            return False
        columns = self._region.space.columns[free]
        room = int(min(store.capacity - len(store.pool), plunge.pool))
        take_all = 2 ** len(columns) <= room
        if not take_all and not plunge.filling:
            room = min(room, plunge.quota)
        for bits in assignments(len(columns), room, self._rng):
            point[columns] = bits
            if not store.offer(point) or self.runner.clock.over():
                return False
        plunge.over = True
        return take_all
