"""SCIP's branch-and-count tree, which can be paused and resumed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from pyscipopt import Variable
from scipy.sparse import vstack

from diversitree.backends.scip.build import build
from diversitree.backends.scip.parameters import QUICK, TOP_PRIORITY, ScipOptions, for_enumerating
from diversitree.backends.scip.runner import Runner
from diversitree.backends.scip.strict import LAST
from diversitree.backends.ticks import TREE_RATE
from diversitree.diversity.symmetry import Symmetry
from diversitree.engine.store import Store
from diversitree.model.problem import Problem
from diversitree.model.region import Region
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.subsolvers.tree.collector import Collector
from diversitree.subsolvers.tree.cuts import CutStopper
from diversitree.subsolvers.tree.decisions import read
from diversitree.subsolvers.tree.others import OtherIntegers
from diversitree.subsolvers.tree.plunge import Plunge
from diversitree.subsolvers.tree.rules import ScipRule, make_rule
from diversitree.subsolvers.tree.selector import Selector
from diversitree.support.clock import Clock


def without_relabelings(problem: Problem, symmetry: Symmetry | None) -> Problem:
    """The model, with rows that cut off most relabelings of each solution if those count as one."""
    if symmetry is None:
        return problem
    rows = symmetry.breaking_rows()
    return replace(
        problem,
        matrix=vstack((problem.matrix, rows), format="csr"),
        lhs=np.concatenate((problem.lhs, np.zeros(rows.shape[0]))),
        rhs=np.concatenate((problem.rhs, np.full(rows.shape[0], np.inf))),
    )


class Tree:
    """Adds its solutions to the store itself, since it steers by what is there."""

    def __init__(
        self, store: Store, options: Options, settings: Settings, clock: Clock, rng: np.random.Generator
    ) -> None:
        self.region: Region = store.region
        """With the integers fixed that the root node fixed."""
        self.store = store
        self._clock = clock
        self._params = options.params
        region, rule, scip = store.region, make_rule(options, settings.selector), ScipOptions.of(options)
        with clock.in_solver():
            model, variables = build(without_relabelings(region.problem, store.pool.symmetry))
        self._runner = runner = Runner(model, clock, self._pulse)
        self._plunge = Plunge(store, rule, options.count, settings)
        self._collector = collector = Collector(runner, variables, store, self._plunge, scip, rng)
        self._until = math.inf
        self._finished = False
        # What the root fixes under rows against relabelings does not hold for the model itself.
        self._root_read = store.pool.symmetry is not None
        model.includeConshdlr(
            collector, "collector", "enumerates", enfopriority=LAST, chckpriority=LAST, needscons=False
        )
        model.includeSepa(
            CutStopper(runner, region.window, settings.enumeration), "stopper", "ends cutting", TOP_PRIORITY, freq=0
        )
        if region.problem.integer.sum() > region.space.integer.sum():
            others = OtherIntegers(collector, store, self._plunge)
            model.includeBranchrule(others, "others", "integers that do not count", TOP_PRIORITY, -1, 1.0)
        if isinstance(rule, ScipRule):
            model.setParam(f"nodeselection/{rule.selector}/stdpriority", TOP_PRIORITY)
            model.setParam("nodeselection/uct/nodelimit", 1_000_000)
        else:
            selector = Selector(collector, store, self._plunge, rule)
            model.includeNodesel(selector, "diversitree", "steers for diversity", TOP_PRIORITY, TOP_PRIORITY)
        for_enumerating(model, scip, settings.cut_rounds)
        model.setObjlimit(region.solver_limit)
        for j in region.space.columns:
            model.markDoNotAggrVar(variables[j])
            model.markDoNotMultaggrVar(variables[j])

    @property
    def sound(self) -> bool:
        """Whether its end proves that there are no more solutions."""
        return not self._collector.dropped

    def work(self) -> int:
        """LP iterations so far, a node counting as ten."""
        return self._runner.work()

    def ticks(self) -> float:
        """The same in ticks, with the set-up."""
        return TREE_RATE * self._runner.ticks(self.region.problem.matrix)

    def grow(self, work: float, gain: np.ndarray | None = None) -> bool:
        """Search on for at most `work`: away from the pool, or along a `gain` over all variables. True at its end."""
        if self._finished:
            return True
        self._until = self.work() + work
        self._plunge.aim(None if gain is None else gain[self.region.space.columns])
        self._plunge.restart()
        status = self._runner.solve()
        self._plunge.restart()
        # Every solution was rejected, so a finished enumeration is "infeasible" to SCIP.
        self._finished = status == "infeasible" and not self._clock.over()
        return self._finished

    def branch_thoroughly(self) -> None:
        """The tree is turning out large, so SCIP's usual care in branching will pay."""
        for name in QUICK:
            if name.startswith("branching/") and name not in self._params:
                self._runner.model.resetParam(name)

    def close(self) -> None:
        """Free the tree."""
        with self._clock.in_solver():
            self._collector.close()
            self._runner.close()

    def _pulse(self) -> None:
        work = self.work()
        if self.store.full() or work >= self._until:
            self._runner.pause()
        if not self._root_read and work and self._runner.model.getDepth() == 1:
            self._read_root()

    def _read_root(self) -> None:
        """Keep the integers that the root fixed. Later fixings would also exclude what the tree has finished."""
        region, self._root_read = self.region, True
        integers = np.flatnonzero(region.problem.integer)
        variables = [self._collector.decisions.everything[j] for j in integers]
        plain = np.array([variable.getStatus() in ("COLUMN", "LOOSE", "FIXED") for variable in variables], dtype=bool)
        low, high = read(Variable.getLbGlobal, variables), read(Variable.getUbGlobal, variables)
        tight, lower, upper = plain & (low == high), region.lower.copy(), region.upper.copy()
        lower[integers[tight]] = upper[integers[tight]] = low[tight]
        self.region = replace(region, lower=lower, upper=upper)
