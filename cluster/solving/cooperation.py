"""The order of things when several searches work on one model."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from cluster.errors import ClusterError
from cluster.solving.dispatch import Dispatcher
from cluster.solving.hub import Hub
from cluster.solving.optima import OptimumCache
from cluster.solving.searches import answer_task, deliver, prove_task, race_task, ranges_task, search_task
from diversitree.options import MAX_SEED, Options
from diversitree.presets import Choice
from diversitree.settings import PROOF, Setting
from diversitree.steps import (
    RANGES_SHARE,
    Brief,
    Found,
    Helpers,
    Optimum,
    Prepared,
    Question,
    Reply,
    Status,
    cold_ticks,
    known_extents,
    search,
)
from diversitree.support import Clock, Progress

OTHER_SETTINGS = (Setting(0.3, 0.4, 0.0), Setting(0.85, 0.1, 0.0), Setting(0.6, 0.4, 0.1))
"""Every second search takes one of these, unless the user has chosen the setting."""
LEAST_SECONDS = 0.2
"""No task is started with less time than this."""
ROUND_TICKS = 8000.0
WORTH_SENDING = 100.0
"""In ticks, of an LP."""


class Cooperation:
    """Under a time limit the searches race, and trade as they go. With none they go in repeatable rounds."""

    def __init__(
        self, tasks: Dispatcher, model: Prepared, options: Options, choice: Choice, clock: Clock, searches: int
    ) -> None:
        self.hub = Hub(model, options, choice, clock)
        self._tasks, self._model, self._options, self._choice, self._clock = tasks, model, options, choice, clock
        self._searches, self._timed = searches, options.time_limit is not None
        usual = not options.params and (self._timed or choice.settings.changes().keys().isdisjoint(PROOF))
        self._cache = OptimumCache() if options.optimum is None and usual else None

    def run(self) -> Found | None:
        """None if time ran out before any solution."""
        options, model, cache = self._options, self._model, self._cache
        cached = cache.get(model, repeatable=not self._timed) if cache else None
        if model.problem.pure_lp:
            return self._share_out_lps(cached or self._prove())
        with self._clock.share(1 - RANGES_SHARE * options.ranges):
            if self._timed:
                self._race(cached)
            elif optimum := cached or self._prove():
                self._in_rounds(optimum)
        self._fail_if_lost(found := self.hub.found())
        if cache and found and self._timed and not cached and found.optimum.basis == "proved":
            cache.put(model, found.optimum, repeatable=False)
        return self._with_ranges(found) if options.ranges and found and found.costs else found

    def _fail_if_lost(self, outcome: object = None) -> None:
        """If tasks were lost for good, and there is no outcome."""
        if not outcome and self._tasks.failures:
            raise ClusterError(self._tasks.failures[-1])

    def _own(self, number: int, turn: int = 0) -> tuple[Options, Choice]:
        """The first is the search that `diversitree.solve` would run."""
        options, choice = self._options, self._choice
        if number % 2 and options.preset == "auto" and choice.name != "custom":
            other = OTHER_SETTINGS[number // 2 % len(OTHER_SETTINGS)]
            choice = replace(choice, settings=replace(choice.settings, selector=other))
        return replace(options, seed=(options.seed + 7919 * number + 104_729 * turn) % MAX_SEED), choice

    def _share_out_lps(self, optimum: Optimum | None) -> Found | None:
        """A pure LP has one search, on the driver. The actors solve its LPs, if those are worth sending."""
        tasks, clock = self._tasks, self._clock
        if optimum is None:
            self._fail_if_lost()
            return None
        best = tasks.pool.share(None if optimum.points is None else optimum.points[0])

        def ask(questions: Sequence[Question]) -> list[Reply | None]:
            for number, question in enumerate(questions):
                tasks.submit(number, answer_task, best, question, self._timed)
            answers = tasks.values(range(len(questions)))
            self._fail_if_lost(any(answers))
            return answers

        helpers = Helpers(ask, self._searches) if cold_ticks(self._model.problem.matrix) > WORTH_SENDING else None
        self.hub.searches.add(0)
        with clock.at_most(tasks.seconds):
            return search(self._model, self._options, self._choice, clock, Brief(optimum, helpers=helpers))

    def _race(self, optimum: Optimum | None) -> None:
        """Searches beyond the actors wait, and get whatever time the others leave."""
        tasks, numbers, shared = self._tasks, range(self._searches), self._tasks.pool.share(optimum)
        self._clock.status = self.hub.progress
        if min(self._searches, tasks.pool.size) == 1:
            tasks.submit(0, search_task, *self._own(0), Brief(), shared)
        else:
            for number in numbers:
                tasks.submit(number, race_task, *self._own(number), number, shared)
        for number, found in tasks.as_they_end(lambda: self.hub.hear(tasks.pool.ask(deliver, self.hub.news()))):
            self.hub.take(number, found)

    def _prove(self) -> Optimum | None:
        """Always with one seed, so that a result does not depend on which run filled the cache."""
        options = replace(self._options, seed=0)
        self._tasks.submit("proof", prove_task, options, self._choice)
        optimum: Optimum | None = self._tasks.values(["proof"])[0]
        if self._cache and optimum and optimum.basis == "proved":
            self._cache.put(
                self._model, optimum, repeatable=not (any(own.label for own in self._model.starts) or options.mip_gap)
            )
        return optimum

    def _in_rounds(self, optimum: Optimum) -> None:
        """In each, all go on from the same set. The last is one in which all have stalled, and gained little."""
        tasks, options, hub, numbers = self._tasks, self._options, self.hub, range(self._searches)
        together = self._searches > 1 and options.effort in ("normal", "max") and options.count > 1
        ceiling, left, turn = ROUND_TICKS if together else math.inf, options.budget or math.inf, 0
        hub.open(optimum)
        self._clock.status = hub.progress
        while left >= 1 and not self._clock.over():
            before = hub.found() if turn else None
            shared = tasks.pool.share(before.optimum if before else optimum), tasks.pool.share(before)
            for number in numbers:
                own, choice = self._own(number, turn)
                own = replace(own, budget=left if options.budget else None)
                tasks.submit(number, search_task, own, choice, Brief(ceiling=ceiling, number=number), *shared)
            founds = {number: found for number, found in enumerate(tasks.values(numbers)) if found}
            for number, found in founds.items():
                hub.take(number, found)
            self._fail_if_lost(founds or turn)
            longest = max((found.ticks for found in founds.values()), default=0.0)
            gained = not before or hub.value > (1 + self._choice.settings.stall_gain) * before.padded_dbin
            exhausted = any(found.status is Status.EXHAUSTED for found in founds.values())
            if not together or exhausted or not (gained or longest >= ceiling):
                return
            ceiling, left, turn = ceiling * (1 if gained else 2), left - longest, turn + 1

    def _with_ranges(self, found: Found) -> Found:
        tasks, known = self._tasks, known_extents(self._model, found)
        self._clock.status = lambda: Progress("ranges")
        parts = min(self._searches, int(known.open(found.space).any(axis=0).sum())) * (tasks.seconds > LEAST_SECONDS)
        tags, shared = [("ranges", part) for part in range(parts)], tasks.pool.share(found)
        for part, tag in enumerate(tags):
            tasks.submit(tag, ranges_task, self._options, shared, part, parts, share=1 / -(-parts // tasks.pool.size))
        return replace(found, extents=reduce(operator.or_, filter(None, tasks.values(tags)), known))
