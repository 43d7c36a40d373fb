"""The one state that all subsolvers share: the incumbent and the dual bound, the window, the pool and the set."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from diversitree.answer import TracePoint
from diversitree.backends.highs.relaxation import LpSolution
from diversitree.backends.interface import Limits, Solution
from diversitree.backends.ticks import TICKS_PER_SECOND
from diversitree.diversity.plans import selection_of
from diversitree.diversity.pool import Pool
from diversitree.engine.credit import Credit
from diversitree.engine.regions import is_large, space_within, within_reduced_costs
from diversitree.engine.statistics import Statistics
from diversitree.engine.store import Store
from diversitree.engine.task import Enumerated, Outcome
from diversitree.engine.values import Prepared, Start
from diversitree.engine.workspace import Scope
from diversitree.model.region import Region
from diversitree.model.space import Space
from diversitree.model.window import Optimum, Window, clearly_less
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.support.clock import Clock, Progress

STALE = 0.3
"""Ranges that stand in for missing bounds are found again once the window has moved by this many gaps."""
FREED = 0.05
"""A margin that shrinks by this share of the gap gives a finished set new work."""


class State:
    """Only the loop's process has one. Costs are the solvers', which are minimised."""

    def __init__(
        self,
        model: Prepared,
        options: Options,
        choice: Choice,
        team: tuple[Settings, ...],
        clock: Clock,
        workers: int,
        statistics: Statistics,
    ) -> None:
        """The `team` is the preset's, as the effort has changed it."""
        self.model = model
        self.options = options
        self.choice = choice
        self.team = team[:workers]
        self.settings = team[0]
        """The first member decides what all workers share, such as the pool and when to stop."""
        self.memory = choice.memory.placed(model.problem) if choice.memory else None
        self.clock = clock
        self.workers = workers
        """How many there will be if the model proves slow."""
        self.started_workers = 1
        self.rng = np.random.default_rng(options.seed)
        self.statistics = statistics
        self.credit = Credit(statistics)
        self.starts = list(model.starts)
        self.large = is_large(model.problem, self.settings.large_size)
        self.by_clock = self.large and options.time_limit is not None
        """Whether the clock will end the run anyway, so that nothing is gained by being repeatable.

        That also holds once a prover has begun under a time limit.
        """
        self.cut_short = False
        """Whether the clock has ended a task."""
        self.phase = "optimum"
        self.set_is_done = False
        self.ticks = 0.0
        """The work on the pool and the set, which `--budget` limits."""
        self._ticks_by_proof = 0.0
        """The part of that which was done before the optimum was settled."""
        self.tree_work = 0.0
        """That on the pool, in LP iterations, which `--work-limit` limits."""
        self.tree_has_stalled = False
        self.last_step_ticks: dict[str, float] = {}
        """By subsolver, for whichever goal."""

        self.incumbent: Solution | None = None
        self.anchor: Solution | None = None
        """The solution that the window lies around. The incumbent may beat it by an LP's noise."""
        self.dual_bound = -math.inf
        self.proved = False
        self.proof_seconds = 0.0
        """Those in which any worker was seeking the optimum."""
        self.proof_ticks = 0.0
        """All the work on it."""
        self.root: LpSolution | None = None
        self.root_tried = False

        self.epoch = 0
        """It counts the changes of window and space. The rows of the pool hold within one epoch."""
        self.fresh_starts = 0
        """It counts the changes after which a set that had stalled may gain again."""
        self._margin = 0.0
        self._spaced_at = math.inf
        self._chosen_at = (0, 0.0)
        self._tightened = False
        # With no optimum given, this window stands in until the first solution.
        window = Window.around(options.optimum or 0.0, options.gap, options.abs_gap, model.scale, options.anchor)
        self._open(window, model.space)
        clock.status = self._progress

    @property
    def region(self) -> Region:
        """The near-optimal solutions, with the bounds that the root nodes have tightened."""
        return self._region

    @property
    def window(self) -> Window:
        """The costs within the gap."""
        return self._region.window

    @property
    def pool(self) -> Pool:
        """The distinct solutions within the window."""
        return self.store.pool

    @property
    def given(self) -> bool:
        """Whether the user gave the optimum, so that the window never moves."""
        return self.options.optimum is not None

    @property
    def is_slow(self) -> bool:
        """Whether the model is large, or has proved hard under a time limit. The tree is then one step among many."""
        return self.large or self.by_clock

    @property
    def best_cost(self) -> float:
        """The incumbent's."""
        return self.incumbent[1] if self.incumbent else math.inf

    @property
    def shown_bound(self) -> float | None:
        """The dual bound in the user's units, if there is one to be believed."""
        bound = self.best_cost if self.proved else min(self.dual_bound, self.best_cost)
        known = math.isfinite(bound) and not self.model.unprovable
        return self.model.scale.objective(bound) if known else None

    @property
    def distance_to_bound(self) -> float:
        """How many gaps lie between the incumbent and the dual bound: how far the window may yet move.

        One that has an anchor stays where it is.
        """
        if self.proved or (self.pool and self.options.anchor is not None):
            return 0.0
        if self.incumbent is None or not self.window.width:
            return math.inf
        return max(self.best_cost - self.dual_bound, 0.0) / self.window.width

    @property
    def proof_limits(self) -> Limits:
        """Where the search for the optimum ends. With a given one, that is at the first solution that is of use."""
        options = self.options
        problem = self.model.problem
        scale = self.model.scale
        target = -math.inf
        if self.given and not problem.pure_lp:
            # On a large model, or with no integers, the tree is no way to a first solution.
            target = self.window.limit if self.large or not problem.integer.any() else math.inf
            if options.keep_best:
                target = self.window.optimum + self.window.tolerance
        constant = scale.offset / scale.factor if options.mip_gap else 0.0
        return Limits(target=target, mip_gap=options.mip_gap, constant=constant, kept=1)

    @property
    def optimum_is_settled(self) -> bool:
        """Whether it is proved, as far as the user asks."""
        limits = self.proof_limits
        return self.proved or limits.target == math.inf or limits.met_by(self.best_cost, self.dual_bound)

    @property
    def in_head_start(self) -> bool:
        """A lone worker first gives one solver a while to itself. On an easy model all else would only delay that."""
        params = self.settings.proof
        ticks = min(params.head_ticks, TICKS_PER_SECOND * params.head_share * (self.options.time_limit or math.inf))
        return self.workers == 1 and self.proof_ticks < ticks and self.settings.solver != "cpsat"

    @property
    def least_task_ticks(self) -> float:
        """With shorter tasks, the loop could not keep all workers busy."""
        return self.settings.scheduling.task_factor * self.model.handling_ticks * (self.started_workers - 1)

    @property
    def within_budget(self) -> bool:
        """Whether the pool and the set may have more work."""
        enough = self.optimum_is_settled and not self.selection.short and self.set_work >= self.settings.set_work
        return self.ticks < (self.options.budget or math.inf) and not enough

    @property
    def set_work(self) -> float:
        """The work on the pool and the set since the optimum was settled, in passes over the model."""
        return (self.ticks - self._ticks_by_proof) / self.model.pass_ticks

    @property
    def work_left(self) -> float:
        """What `--work-limit` leaves to the tree."""
        return (self.options.work_limit or math.inf) - self.tree_work

    @property
    def pool_is_complete(self) -> bool:
        """Whether it is known to hold every near-optimal solution. A full one may have turned some away."""
        return self.exhausted and len(self.pool) < self.settings.pool

    def leaned(self, solution: Solution) -> Solution | None:
        """As `--lean` would have it, if that is asked for; None if it cannot be made so."""
        return self.store.leaned(solution, self.model.lean) if self.model.lean else solution

    @contextmanager
    def crediting(self, finder: str) -> Iterator[None]:
        """What the block takes in was found by this subsolver. After it, the window follows the incumbent."""
        self.credit.finder = finder
        yield
        self.follow_incumbent()

    def take(self, solutions: Iterable[Solution], most: float = math.inf) -> list[int]:
        """Store checked solutions, and give the rows of those within the window.

        A pool of `most` takes only better incumbents.
        """
        if self.options.effort == "tree" and not self.model.problem.pure_lp:
            # The paper chooses from a pool of just this size.
            most = min(most, self.settings.pool)
        rows = []
        for found in solutions:
            solution = self.leaned(found)
            if improves := (solution or found)[1] < self.best_cost:
                self._take_incumbent(solution or found)
            if solution and (improves or len(self.pool) < most) and (row := self.store.add(*solution)) is not None:
                rows.append(row)
                self.credit.note_row(row)
        return list(dict.fromkeys(rows))

    def take_proofs(self, outcome: Outcome) -> None:
        """Take what a task has proved, after its solutions. A bound that a known solution beats is not believed."""
        if outcome.enumerated:
            self._take_enumerated(outcome.enumerated)
        if self.model.unprovable:
            self.proved |= outcome.optimal
            return
        bound = outcome.solutions[0][1] if outcome.optimal else outcome.dual_bound
        if clearly_less(self.best_cost + self.window.noise, bound):
            return
        self.dual_bound = max(self.dual_bound, bound)
        if outcome.optimal and not self.proved:
            self.proved = True
            self._on_proof()

    def take_optimum(self, optimum: Optimum) -> None:
        """Start from what an earlier proof gave."""
        scale = self.model.scale
        self.take(self.model.solutions_of(optimum), self.settings.pool // 2)
        if optimum.bound is not None:
            self.dual_bound = scale.cost(optimum.bound)
        self.follow_incumbent()
        self.proved = optimum.basis == "proved"
        self.proof_seconds = optimum.seconds

    def take_start(self, start: Start) -> None:
        """The set gets no worse than the solutions of this start."""
        self.take(sorted(start.solutions, key=lambda solution: solution[1])[:1])
        self.follow_incumbent()
        if start.solutions:
            self.choose_set(self.take(start.solutions)[: self.options.count])

    def take_root(self, root: LpSolution) -> None:
        """The solution of the LP relaxation."""
        self.root = root
        if self.incumbent or self.given:
            self._set_region(within_reduced_costs(self._region, root))

    def follow_incumbent(self) -> None:
        """If the incumbent beats the optimum by more than noise, move the window to it."""
        self.credit.note_set(self.selection)
        if self.incumbent and not self.given and self.window.beaten_by(self.best_cost):
            self.proved = False
            self._move_window()
        if clearly_less(self.best_cost + self.window.noise, self.dual_bound):
            self.dual_bound = -math.inf
        if not self.selection.rows and self.pool:
            self.choose_set()
        if not self.optimum_is_settled:
            self._ticks_by_proof = self.ticks
        self.statistics.note(self.trace_point(), self.set_work)

    def update_space(self) -> None:
        """Find how far the decisions can go within the window, unless that is known. It scales their distances."""
        if self._spaced_at - self.window.optimum > STALE * self.window.width:
            self.set_space(space_within(self.model, self.window, self.clock))

    def set_space(self, space: Space) -> None:
        """Tell solutions apart, and measure their distances, by this."""
        self._spaced_at = self.window.optimum
        if space is not self._region.space:
            self._reopen(self.window, space)
            # Solutions that were one plan under the old space may be distinct now.
            for start in self.starts:
                self.take_start(start)
            if self.take(self.model.demands.pinned):
                self.choose_set()

    def keep_margin(self, margin: float) -> None:
        """Have the set leave this share of the gap unused, so that it outlasts a better incumbent."""
        freed = margin < self._margin - FREED or margin == 0 < self._margin
        if freed or margin > self._margin:
            self._margin = margin
            self._set_ceiling()
        self.fresh_starts += freed

    def choose_set(self, start: list[int] | None = None) -> None:
        """Choose the set again from the whole pool. It gets no worse than it is, or than `start`."""
        self.selection.choose(start or ())
        self._chosen_at = (len(self.pool), self.ticks)
        self.credit.note_set(self.selection)

    def choose_set_if_due(self) -> None:
        """If the pool has grown, and so seldom that choosing stays a small part of the work."""
        known, ticks = self._chosen_at
        cost = 2 + 0.03 * len(self.pool) * math.log2(2 + self.options.count) * self.model.pass_ticks**0.5
        if len(self.pool) > known and self.ticks - ticks > 15 * cost * self.started_workers:
            self.choose_set()

    def trace_point(self) -> TracePoint:
        """Where the search stands."""
        selection = self.selection
        incumbent = self.model.scale.objective(self.best_cost) if self.incumbent else None
        diversity = selection.dbin if selection.short else selection.value
        return TracePoint(self.clock.elapsed(), incumbent, self.shown_bound, len(selection.rows), round(diversity, 12))

    def _take_incumbent(self, solution: Solution) -> None:
        self.credit.note_incumbent(is_news=self.incumbent is None or clearly_less(solution[1], self.best_cost))
        self.incumbent = solution
        if self.anchor is None and not self.given:
            self._move_window()

    def _take_enumerated(self, news: Enumerated) -> None:
        self.tree_work += news.work
        if news.epoch != self.epoch:
            return
        self.tree_is_finished |= news.finished
        self.exhausted |= news.exhausted
        # The fixings at the roots of two trees need not hold together.
        if news.bounds and not self._tightened:
            self._tightened = True
            lower = np.maximum(self._region.lower, news.bounds[0])
            upper = np.minimum(self._region.upper, news.bounds[1])
            self._set_region(replace(self._region, lower=lower, upper=upper))

    def _on_proof(self) -> None:
        window = self.window
        if self.given:
            window.check_given(self.best_cost, is_optimal=True)
        elif window.optimum - self.best_cost > window.tolerance:
            self._move_window()

    def _move_window(self) -> None:
        self.anchor = self.incumbent
        self._reopen(replace(self.window, optimum=self.best_cost, noise=0.0), self._region.space)

    def _reopen(self, window: Window, space: Space) -> None:
        """A new pool, with what is within the window of the old one. The members among that stay."""
        credit = self.credit
        old = self.store
        members = self.selection.rows
        finders = credit.finders
        finder = credit.finder
        self._open(window, space)
        self.store.strays.extend(old.strays)
        if self.incumbent:
            credit.finder = credit.incumbents_finder
            self.take([self.incumbent])
        new_rows = {}
        for row, cost in enumerate(old.pool.costs):
            credit.finder = finders[row]
            new_rows[row] = self.take([(old.pool.point(row), cost)])
        credit.finder = finder
        self.selection.choose(list(dict.fromkeys(new for row in members for new in new_rows[row])))
        credit.scale_to(self.selection)

    def _open(self, window: Window, space: Space) -> None:
        model = self.model
        region = Region(model.problem, space, window, model.problem.lower, model.problem.upper)
        self.epoch += 1
        self.fresh_starts += 1
        self.tree_is_finished = False
        self.exhausted = False
        """Whether it is proved that the pool holds every near-optimal solution."""
        self.store = Store(region, model.symmetry, self.rng, given=self.given)
        self.selection = selection_of(self.store.pool, self.options, self.clock.overdue, model.demands)
        self.credit.forget_pool()
        self._chosen_at = (0, self.ticks)
        self._tightened = False
        self._set_region(within_reduced_costs(region, self.root) if self.root else region)
        self._set_ceiling()

    def _set_region(self, region: Region) -> None:
        self._region = region
        self.scope = Scope(self.epoch, region.space, region.window, region.lower, region.upper)

    def _set_ceiling(self) -> None:
        window = self.window
        self.selection.ceiling = window.limit - self._margin * window.width if self._margin else math.inf

    def _progress(self) -> Progress:
        point = self.trace_point()
        if self.optimum_is_settled:
            return Progress(self.phase, len(self.pool))
        ready = point.plans if self.set_is_done else 0
        return Progress("optimum", len(self.pool), incumbent=point.incumbent, bound=point.bound, plans_ready=ready)
