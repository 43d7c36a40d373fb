"""SCIP's branch-and-count tree, which can be paused and resumed."""

from __future__ import annotations

import math

import numpy as np
from pyscipopt import Variable

from diversitree.methods.job import Job
from diversitree.methods.tree.collector import Collector
from diversitree.methods.tree.cuts import CutWatcher
from diversitree.methods.tree.decisions import read
from diversitree.methods.tree.plunge import Plunge
from diversitree.methods.tree.rules import ScipRule
from diversitree.methods.tree.selector import Selector
from diversitree.rule import Rule
from diversitree.solvers.build import build
from diversitree.solvers.parameters import QUICK, TOP_PRIORITY, for_enumerating
from diversitree.solvers.scip import Runner
from diversitree.solvers.strict import LAST


class Tree:
    """Fills the job's pool."""

    def __init__(self, job: Job, rule: Rule | ScipRule, *, relentless: bool = False) -> None:
        self._job = job
        with job.clock.in_scip():
            model, variables = build(job.problem)
        self._runner = Runner(model, job.clock, self._pulse)
        self._plunge = Plunge(job, rule, relentless)
        self._collector = Collector(self._runner, variables, job, self._plunge)
        self._until = self._patience = math.inf
        self._size, self._found_at = len(job.pool), 0
        self._root_read = self._until_first = False
        model.includeConshdlr(
            self._collector, "collector", "enumerates", enfopriority=LAST, chckpriority=LAST, needscons=False
        )
        model.includeSepa(CutWatcher(self._runner, job.window), "watcher", "ends cutting", TOP_PRIORITY, freq=0)
        if isinstance(rule, ScipRule):
            model.setParam(f"nodeselection/{rule.selector}/stdpriority", TOP_PRIORITY)
            model.setParam("nodeselection/uct/nodelimit", 1_000_000)
        else:
            selector = Selector(self._collector, job, self._plunge, rule)
            model.includeNodesel(selector, "diversitree", "steers for diversity", TOP_PRIORITY, TOP_PRIORITY)
        for_enumerating(model, job.options)
        model.setObjlimit(job.window.solver_limit)
        for j in job.space.columns:
            model.markDoNotAggrVar(variables[j])
            model.markDoNotMultaggrVar(variables[j])

    def work(self) -> int:
        """Deterministic effort so far."""
        return self._runner.work()

    def grow(self, work: float, patience: float, *, until_first: bool = False) -> bool:
        """Search on for at most `work`, or `patience` without a new solution. True if the tree is finished."""
        self._found_at = self.work()
        self._until, self._patience = self._found_at + work, patience
        self._until_first = until_first
        self._plunge.restart()
        status = self._runner.solve()
        self._plunge.restart()
        # Every solution was rejected, so a finished enumeration is "infeasible" to SCIP.
        return status == "infeasible" and not self._job.full() and not self._job.clock.over()

    def branch_thoroughly(self) -> None:
        """The tree is turning out large, so SCIP's usual care in branching will pay."""
        for name in QUICK:
            if name.startswith("branching/") and name not in self._job.options.params:
                self._runner.model.resetParam(name)

    def close(self) -> None:
        """Free the tree."""
        with self._job.clock.in_scip():
            self._runner.close()

    def _pulse(self) -> None:
        job = self._job
        job.report()
        work = self.work()
        if len(job.pool) != self._size:
            self._size, self._found_at = len(job.pool), work
        if job.full():
            self._runner.stop()
        elif work >= self._until or work - self._found_at >= self._patience or (self._until_first and job.pool):
            self._runner.pause()
        if not self._root_read and work and self._runner.model.getDepth() == 1:
            self._read_root()

    def _read_root(self) -> None:
        """Keep the integers that the root fixed. Later fixings would also exclude what the tree has finished."""
        job, self._root_read = self._job, True
        integers = np.flatnonzero(job.problem.integer)
        variables = [self._collector.decisions.everything[j] for j in integers]
        plain = np.array([variable.getStatus() in ("COLUMN", "LOOSE", "FIXED") for variable in variables])
        lower, upper = read(Variable.getLbGlobal, variables), read(Variable.getUbGlobal, variables)
        tight = plain & (lower == upper)
        job.lower[integers[tight]] = job.upper[integers[tight]] = lower[tight]
