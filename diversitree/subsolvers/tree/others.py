"""Keeps the tree from branching on and on over integers that do not count."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule

from diversitree.backends.scip.runner import guarded
from diversitree.backends.scip.strict import BRANCHED, CUTOFF
from diversitree.engine.store import Store
from diversitree.subsolvers.tree.collector import Collector
from diversitree.subsolvers.tree.plunge import Plunge

CARRY_ON = {"result": SCIP_RESULT.DIDNOTRUN}
WIDE = 100
"""An integer with more values than this can keep a branch going for long."""
STEPS_PER_WIDE = 4
ENDLESS, SPARE_DEPTH = 100_000, 200
"""SCIP's own branching prunes far better than ours, so it may go this much deeper if no range is all but endless."""


class OtherIntegers(Branchrule):
    """Runs before SCIP's rules, and mostly leaves the node to them."""

    def __init__(self, collector: Collector, store: Store, plunge: Plunge) -> None:
        self.runner = collector.runner
        self._collector, self._store, self._plunge = collector, store, plunge
        problem, space = store.region.problem, store.region.space
        others = problem.integer.copy()
        others[space.columns] = False
        wide = others & (problem.upper - problem.lower > WIDE)
        self._any_wide = bool(wide.any())
        spare = 0 if (problem.upper - problem.lower)[others].max() > ENDLESS else SPARE_DEPTH
        self._usual_depth = int((others & ~wide).sum() + STEPS_PER_WIDE * wide.sum() + spare)

    @guarded(lambda _: CARRY_ON)
    def branchexeclp(self, may_add_constraints: bool) -> dict[str, Any]:
        """With the decisions fixed, one solution is all that is needed. With some free, they come first in the end."""
        collector, space = self._collector, self._store.region.space
        decisions, depth = collector.decisions, self.model.getDepth()
        too_deep = self._any_wide and depth > self._usual_depth
        if not too_deep and decisions.any_free():
            return CARRY_ON
        lower, upper = decisions.bounds()
        values = decisions.fresh_values()
        if not decisions.any_free():
            if self._store.pool.row_of(values) is not None:
                self._plunge.met_known()
            elif too_deep:
                collector.settle(decisions.point())
            else:
                return CARRY_ON
            return CUTOFF
        if depth <= self._usual_depth + (lower == upper).sum():
            return CARRY_ON
        whole = np.clip(np.where(space.integer, np.rint(values), values), lower, upper)
        branching = collector.splitter.choose(whole, lower, upper, self._plunge.pull)
        if branching is None:
            collector.settle(decisions.point())
            return CUTOFF
        self.model.branchVarVal(decisions.variables[branching[0]], branching[1])
        return BRANCHED

    def branchexecps(self, may_add_constraints: bool) -> dict[str, Any]:
        """Left to SCIP."""
        return CARRY_ON

    branchexecext = branchexecps
