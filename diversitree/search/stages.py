"""Which goals the engine works on, in which order, and for which share of a time limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from diversitree.answer import Status
from diversitree.backends.interface import Solution
from diversitree.diversity.extents import Extents
from diversitree.engine.goal import Goal
from diversitree.engine.loop import Engine, Workers
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.engine.values import Found, Prepared
from diversitree.goals.bound import DiversityBound
from diversitree.goals.hull import CheapestPlans, WideHull
from diversitree.goals.incumbent import Incumbent
from diversitree.goals.optimum import Opening, Proof
from diversitree.goals.packing import Packing
from diversitree.goals.pool import FullPool
from diversitree.goals.ranges import Ranges
from diversitree.goals.spread import Spread
from diversitree.goals.starts import Starts
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.best import find_best
from diversitree.search.efforts import team_for
from diversitree.search.findings import found_in, optimum_of
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread


@dataclass
class Search:
    """One search of one model."""

    model: Prepared
    options: Options
    choice: Choice
    clock: Clock
    workers: Workers = field(default_factory=Workers)
    statistics: Statistics = field(default_factory=Statistics)

    def run(self, optimum: Optimum | None = None, *, prove: bool = False) -> Found | None:
        """None if time ran out before any solution. An `optimum` is taken as it is, unless it is told to `prove`."""
        if not len(self.model.space.columns):
            # With `keep_best`, the proof finds a solution even if the optimum is given.
            self.options = replace(self.options, keep_best=True)
            kind = self._for_one_plan
        elif self.options.best:
            self.options = replace(self.options, optimum=None)
            kind = self._for_best
        elif self.model.problem.pure_lp:
            kind = self._for_lp
        else:
            kind = self._for_diversity
        with self.engine(optimum) as engine:
            return kind(engine, prove or optimum is None)

    def find_optimum(self, patience: float = math.inf, known: Optimum | None = None) -> Optimum | None:
        """The proof alone, from what is `known` of it."""
        with self.engine(known) as engine:
            seek_optimum(engine, patience)
            return optimum_of(engine.state)

    def refill(self, found: Found, checked: dict[int, Solution], *, moved: bool) -> Found:
        """With other solutions in place of the members that are not among the `checked`, or are now outside the gap.

        If the window has `moved`, so that the pool has lost some too, a search that no limit had ended goes on.
        """
        self.model = replace(self.model, starts=())
        with self.engine(found.optimum) as engine:
            state = engine.state
            state.set_space(found.space)
            members = []
            for row, finder in enumerate(found.finders):
                if row in checked or row not in found.chosen:
                    with state.crediting(finder):
                        rows = state.take([checked.get(row) or (found.point(row), found.costs[row])])
                    members += rows if row in found.chosen else []
            state.choose_set(members)
            extents = found.extents
            if moved and not self.model.problem.pure_lp:
                if found.status in (Status.COMPLETE, Status.EXHAUSTED):
                    engine.run(_goals_of_the_set(Spread(state)))
                extents = _settle_ranges(engine)
            again = found_in(state)
        assert again is not None
        if found.status is Status.COMPLETE and not moved:
            again = replace(again, status=found.status)
        return replace(again, extents=extents, timed_out=again.timed_out or found.timed_out)

    @contextmanager
    def engine(self, optimum: Optimum | None) -> Iterator[Engine]:
        """With the starts and this optimum in its state."""
        state = self._state(optimum)
        with one_thread(), closing(Engine(state, self.workers)) as engine:
            yield engine
        self.model = replace(self.model, starts=tuple(state.starts))

    def _state(self, optimum: Optimum | None) -> State:
        team = team_for(self.choice, self.options, self.model.problem)
        state = State(self.model, self.options, self.choice, team, self.clock, self.workers.count, self.statistics)
        if optimum:
            state.take_optimum(optimum)
        for start in state.starts:
            state.take_start(start)
        if pinned := self.model.demands.pinned:
            state.take(pinned)
            state.follow_incumbent()
            state.choose_set()
        return state

    def _for_diversity(self, engine: Engine, prove: bool) -> Found | None:
        state = engine.state
        options = self.options
        shares = state.settings.stages
        spread = Spread(state)
        on_set = _goals_of_the_set(spread)
        bound = None
        with self.clock.share(1 - shares.ranges_share * options.ranges):
            with self.clock.share(1 - shares.bound_share * (options.effort == "max")):
                if prove:
                    _seek_optimum_beside(on_set, engine)
                engine.run(on_set)
            if bound := _bound_diversity(engine):
                spread.restart()
                engine.run(on_set)
        extents = _settle_ranges(engine)
        if (found := found_in(state)) is None:
            return None
        return replace(found, certificates=bound.valid if bound else (), extents=extents)

    def _for_lp(self, engine: Engine, prove: bool) -> Found | None:
        state = engine.state
        if prove:
            seek_optimum(engine)
        engine.finish_tasks()
        state.set_space(self.model.space)
        if not state.pool:
            return found_in(state)
        with self.clock.share(1 - state.settings.stages.bound_share * (self.options.effort == "max")):
            engine.run([hull := WideHull(state)])
        engine.finish_tasks()
        hull.choose_plans()
        bound = _bound_diversity(engine)
        engine.run([CheapestPlans(state, hull.explorer.columns)])
        extents = hull.explorer.extents
        space = state.region.space
        state.exhausted = not extents.open(space).any() and bool((space.lower == space.upper).all())
        found = found_in(state, choose=False)
        assert found is not None
        return replace(found, extents=extents, certificates=bound.valid if bound else (), cheapest=True)

    def _for_one_plan(self, engine: Engine, prove: bool) -> Found | None:
        """All that was to count is unbounded, so nothing is left to spread."""
        state = engine.state
        if prove:
            seek_optimum(engine)
        state.exhausted = bool(state.pool)
        found = found_in(state)
        if found and (self.options.ranges or self.model.problem.pure_lp):
            return replace(found, extents=Extents(np.zeros((2, 0)), np.zeros((2, 0))))
        return found

    def _for_best(self, engine: Engine, prove: bool) -> Found | None:
        state = engine.state
        seek_optimum(engine, state.settings.best.proof_share * self.clock.remaining())
        found, self.options = find_best(engine, self._search_aside)
        return found

    def _search_aside(self, options: Options, choice: Choice, optimum: Optimum) -> Found | None:
        """In this process, since the workers are still there for another search."""
        model = replace(self.model, starts=())
        return replace(self, model=model, options=options, choice=choice, workers=Workers()).run(optimum)


def find_optimum(
    model: Prepared, options: Options, clock: Clock, choice: Choice | None = None, patience: float = math.inf
) -> Optimum | None:
    """The proof alone, on one worker. After `patience` seconds it ends as soon as it has a solution."""
    return Search(model, options, choice or Choice(), clock).find_optimum(patience)


def _goals_of_the_set(spread: Spread) -> list[Goal]:
    return [FullPool(spread.state, spread), spread, Packing(spread.state, spread)]


def seek_optimum(engine: Engine, patience: float = math.inf) -> None:
    """After `patience` seconds it ends as soon as it has a solution."""
    state = engine.state
    until = state.clock.elapsed() + patience
    engine.run([Starts(state)])
    engine.run([Opening(state)])
    proof = Proof(state)
    engine.run([proof, Incumbent(state, proof)], lambda: state.incumbent is not None and state.clock.elapsed() > until)
    state.keep_margin(0.0)
    proof.check_not_lost()


def _seek_optimum_beside(on_set: list[Goal], engine: Engine) -> None:
    """Until both are done, or the set needs the rest of the time."""
    state = engine.state
    options = state.options
    shares = state.settings.stages
    starts = Starts(state)
    if options.time_limit is None:
        engine.run([starts])
    last_call = state.clock.elapsed() + (1 - shares.last_share) * state.clock.remaining()
    proof = Proof(state)
    engine.run([Opening(state)])
    on_optimum = [proof, Incumbent(state, proof)]
    if options.time_limit is None:
        # Work on a window that then moves would be lost, and would use up a budget.
        head_start = math.inf if options.budget or options.work_limit else shares.head_start_ticks
        engine.run(on_optimum, lambda: proof.ticks > head_start * state.started_workers)
    engine.run([*on_optimum, starts, *on_set], lambda: bool(state.pool) and state.clock.elapsed() > last_call)
    proof.set_margin(early=False)
    proof.check_not_lost()


def _bound_diversity(engine: Engine) -> DiversityBound | None:
    """At effort `max`."""
    state = engine.state
    if state.options.effort != "max" or state.options.count == 1 or not state.selection.rows:
        return None
    engine.finish_tasks()
    state.update_space()
    with state.clock.share(0.75):
        engine.run([bound := DiversityBound(state)])
    state.choose_set()
    return bound


def _settle_ranges(engine: Engine) -> Extents | None:
    """If they are asked for."""
    state = engine.state
    if not state.options.ranges or not state.pool:
        return None
    engine.finish_tasks()
    state.update_space()
    engine.run([ranges := Ranges(state)])
    return ranges.sides.extents
