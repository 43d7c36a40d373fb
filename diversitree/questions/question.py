"""From a question to its answer.

A plain one is one search. Any other first settles what the last search needs, each in a search of its own: the
optimum of the whole model, that which meets the requirements, the prices, and the plan nearest to today's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diversitree.answer import Answer, Range
from diversitree.diversity.selection import Demands
from diversitree.engine.loop import Workers
from diversitree.engine.values import Found, Solution
from diversitree.errors import Infeasible, OptionError
from diversitree.model.requirements import Names, is_restricted, meeting
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.questions.anchoring import anchored, with_required
from diversitree.questions.clash import clash
from diversitree.questions.demands import bans, shares_of, with_lean, without_needless
from diversitree.questions.front import counting_criteria, find_front
from diversitree.questions.keep import as_of_today, kept_field, notes_on_kept, plans_to_keep
from diversitree.questions.knowledge import MOST_SOLUTIONS, Knowledge, placed
from diversitree.questions.near import Neighbour, Today, find_nearest, near_field
from diversitree.questions.posing import Posed, Poser
from diversitree.questions.prices import PriceList, find_prices, priced_columns
from diversitree.questions.strangers import notes_on_strangers
from diversitree.reading.solutions import Given
from diversitree.search.conclusion.answer import conclude, nothing_found
from diversitree.search.conclusion.statistics import with_statistics
from diversitree.search.pipeline import before_concluding
from diversitree.search.preparing import prepare
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread


@dataclass(frozen=True)
class Plans:
    """Those that the user has given."""

    starts: Sequence[Given] = ()
    keep: Sequence[Given] = ()
    near: Given | None = None


class Question:
    """Making it checks all that needs no solving."""

    def __init__(self, knowledge: Knowledge, options: Options, plans: Plans, clock: Clock, workers: Workers) -> None:
        problem = knowledge.problem
        self._names = Names(problem, options)
        options = counting_criteria(problem, options, self._names)
        self._poser = poser = Poser(prepare(problem, options), knowledge, choose(problem, options), clock, workers)
        self._plans = plans
        self._to_keep, count = plans_to_keep(plans.keep, poser, options)
        options = replace(options, count=count)
        self._options = options = replace(options, require=(*options.require, *bans(poser.base, options)))
        self._notes = [
            note
            for own in plans.keep
            for note in notes_on_strangers(own.plans, f"--keep {own.label}", problem, options)
        ]
        self._today = Today.of(plans.near, poser, options) if plans.near else None
        self._variant = meeting(problem, self._names, options.require)
        if options.max_changes is not None and not plans.near:
            raise OptionError("--max-changes needs --near, the plan that changes are counted from")
        if options.prices and not len(priced_columns(poser)):
            raise OptionError(
                "--prices is for binaries, and none counts; --ranges tells how far other variables can go"
            )
        for given in (*plans.starts, *plans.keep):
            knowledge.learn_result(given)
        self._whole: Optimum | None = None
        """The optimum of the whole model, if that was sought on its own."""
        self._required: Optimum | None = None
        self._prices: PriceList | None = None
        self._neighbour: Neighbour | None = None
        self._kept: list[Solution | None] = []

    def answer(self) -> Answer:
        """A model that has no plan to offer raises `ModelError`."""
        poser = self._poser
        try:
            with one_thread():
                answer = self._search()
        except Infeasible:
            if self._whole is None or not self._options.require:
                raise
            raise clash(poser, self._names, self._options) from None
        if answer is None:
            answer = nothing_found(poser.base, poser.choice, poser.clock, poser.clock.elapsed())
        return with_statistics(self._completed(answer), poser.statistics)

    @property
    def _is_restricted(self) -> bool:
        return is_restricted(self._variant.problem, self._options)

    def _search(self) -> Answer | None:
        poser = self._poser
        options = self._options
        with before_concluding(poser.base, poser.clock):
            if not self._settle_optima():
                return None
            wider = self._required or self._whole or poser.knowledge.optimum
            variant = self._variant
            if options.prices:
                assert wider is not None
                self._prices = find_prices(poser, variant, options, wider)
            if self._whole and (options.require or self._today):
                best = self._whole if self._whole.basis == "given" else poser.knowledge.optimum or self._whole
                options = replace(options, optimum=None, anchor=None if options.endless else best.value)
            if self._today:
                assert wider is not None
                variant, options = self._near_today(variant, options, wider, self._today)
                self._variant = variant
            ranges = self._ranges_apart(variant, options, wider)
            options = replace(options, ranges=options.ranges and not (options.lean or options.pareto))
            if options.pareto:
                answer = find_front(poser, variant, options, wider, self._names)
                return answer and replace(answer, ranges=ranges or answer.ranges)
            posed = self._pose_set(variant, options, wider)
            # Within a limit on changes, the best plan is of no interest of its own.
            prove = options.max_changes is None or options.keep_best or not self._neighbour
            found = posed.search.run(posed.known, prove=prove)
        return self._concluded(posed, found, ranges) if found else None

    def _settle_optima(self) -> bool:
        """Those that must be known before the last search. False if time ran out before any solution."""
        poser = self._poser
        options = self._options
        knowledge = poser.knowledge
        needs_plan = bool(options.prices or self._today)
        if not options.require and not needs_plan:
            return True
        known = knowledge.optimum
        if options.optimum is not None and not needs_plan:
            self._whole = Optimum(options.optimum, "given")
        elif known and known.points is not None and (known.basis == "proved" or options.time_limit):
            self._whole = known
        else:
            posed = poser.pose(Variant(poser.problem), replace(options, keep_best=True), known, self._plans.starts)
            self._whole = poser.find_optimum(posed)
            if self._whole is None:
                return False
            knowledge.learn_optimum(posed.model, self._whole)
        if options.require and (needs_plan or options.pareto):
            self._required = poser.find_optimum(poser.pose(self._variant, replace(options, optimum=None), self._whole))
            return self._required is not None
        return True

    def _near_today(self, variant: Variant, options: Options, wider: Optimum, today: Today) -> tuple[Variant, Options]:
        """The variant and options for a set within the limit on changes. If that is too tight, it has one plan."""
        self._neighbour = neighbour = find_nearest(self._poser, variant, options, wider, today)
        if neighbour is None or (options.max_changes is None and not options.up_to_symmetry):
            return variant, options
        fewest = neighbour.changes_of(neighbour.point)
        most = len(self._poser.base.space.columns) if options.max_changes is None else options.max_changes
        if fewest > most and not options.pareto:
            options = replace(options, count=1, best=options.best and 1, keep_best=False)
        return neighbour.nearness.within(max(most, fewest)), options

    def _ranges_apart(self, variant: Variant, options: Options, wider: Optimum | None) -> dict[str, Range] | None:
        """Ranges are over all plans within the gap, so a search for the lean ones, or a front, cannot give them."""
        poser = self._poser
        if not options.ranges or not (options.lean or options.pareto):
            return None
        plain = replace(options, lean=False, pareto=(), count=1, pool=None, effort="quick")
        with poser.share("ranges_share"):
            posed = poser.pose(variant, plain, wider, self._plans.starts)
            found = posed.search.run(posed.known, prove=True)
            return conclude(posed.model, posed.search.options, found, poser.clock).ranges if found else None

    def _pose_set(self, variant: Variant, options: Options, wider: Optimum | None) -> Posed:
        poser = self._poser
        starts = list(self._plans.starts)
        if options.require and poser.knowledge.last_plans:
            # Mended to meet the requirements, they are a set that is already well apart.
            starts.append(Given("", poser.knowledge.last_plans, sparse=True))
        posed = poser.pose(without_needless(variant, poser.base) if options.lean else variant, options, wider, starts)
        model = with_lean(posed.model, options)
        self._kept = as_of_today(poser, model, options, self._to_keep) if self._to_keep else []
        nearest = self._neighbour and placed(posed.variant, model, self._neighbour.point, self._neighbour.objective)
        pinned = [own for own in (nearest, *self._kept) if own and (not model.lean or model.lean.admits(own[0]))]
        posed.search.model = replace(model, demands=Demands(tuple(pinned), shares_of(model, options)))
        if nearest and len(self._to_keep) == options.count and not options.count_is_given:
            posed.search.options = replace(options, count=options.count + 1)
        return posed

    def _concluded(self, posed: Posed, found: Found, ranges: dict[str, Range] | None) -> Answer:
        poser = self._poser
        model = posed.model
        knowledge = poser.knowledge
        answer = conclude(model, posed.search.options, found, poser.clock)
        if knowledge.is_kept or self._whole:
            others = [row for row in range(len(found.costs)) if row not in found.chosen][-MOST_SOLUTIONS:]
            knowledge.learn(model, [*model.solutions_of(found.optimum), *found.solutions([*others, *found.chosen])])
            knowledge.learn_answer(answer, is_of_whole=not self._is_restricted)
        if self._options.require and self._required is None and answer.optimum is not None:
            self._required = Optimum(answer.optimum, answer.optimum_basis, bound=answer.optimum_bound)
        if self._plans.keep:
            kept = kept_field(model, self._kept, answer)
            same = all(own.origin and own.origin.digest == poser.problem.digest for own in self._plans.keep)
            notes = notes_on_kept(kept, answer, same_model=same, restricted=self._is_restricted or self._options.lean)
            answer = replace(answer, kept=kept, notes=[*answer.notes, *self._notes, *notes])
        return replace(answer, ranges=ranges or answer.ranges)

    def _completed(self, answer: Answer) -> Answer:
        """With what the searches before the last have found."""
        poser = self._poser
        options = self._options
        answer = replace(answer, digest=poser.problem.digest)
        if self._whole:
            answer = anchored(answer, poser, options, self._whole, restricted=self._is_restricted)
        if options.require:
            answer = with_required(answer, options, self._required)
        if self._prices and answer.reference:
            answer = replace(answer, prices=self._prices.against(answer.reference))
        if self._today:
            answer = self._with_near(answer, self._today)
        return answer

    def _with_near(self, answer: Answer, today: Today) -> Answer:
        neighbour = self._neighbour
        names = self._poser.problem.names
        most = self._options.max_changes
        fewest = None
        notes = [*answer.notes, *today.notes]
        if neighbour:
            members = (np.array([own.values.get(name, 0.0) for name in names]) for own in answer.solutions)
            fewest = min(map(neighbour.changes_of, (neighbour.point, *members)))
            if not neighbour.proved:
                notes.append(f"It is not proved that no plan within the gap has fewer than {fewest:,} changes.")
            if most is not None and fewest > most:
                found = "has" if neighbour.proved else "that was found has"
                notes.append(f"No plan within the gap {found} {most:,} changes or fewer; the nearest has {fewest:,}.")
        near = near_field(self._poser, self._options, today, fewest, bool(neighbour and neighbour.proved))
        return replace(answer, near=near, notes=notes)
