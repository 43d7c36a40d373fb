"""The order of things when several searches work on one model."""

from __future__ import annotations

import operator
import uuid
from dataclasses import replace
from functools import reduce

from cluster.dispatch import Dispatcher
from cluster.errors import ClusterError
from cluster.proving import PROOF, Proof
from cluster.searches import ranges_task, search_task, turn_task
from diversitree.options import MAX_SEED, Options
from diversitree.presets import Choice
from diversitree.settings import Setting
from diversitree.steps import (
    BOUND_SHARE,
    RANGES_SHARE,
    Found,
    Optimum,
    Prepared,
    Status,
    Team,
    is_large,
    known_extents,
    merge,
)
from diversitree.support import Clock, Progress

OTHER_SETTINGS = (Setting(0.3, 0.4, 0.0), Setting(0.85, 0.1, 0.0), Setting(0.6, 0.4, 0.1))
"""Every second search that grows a tree takes one of these, unless the user has chosen the setting."""
LEAST_SECONDS = 0.2
"""No task is started with less time than this."""


class Cooperation:
    """Searches take turns at one set while the proof runs, and after it until the set stalls.

    In between, unless the model is large, each grows a tree of its own.
    """

    def __init__(
        self, tasks: Dispatcher, model: Prepared, options: Options, choice: Choice, clock: Clock, searches: int
    ) -> None:
        self.searches = searches
        """How many took part."""
        self._tasks, self._model, self._options, self._choice, self._clock = tasks, model, options, choice, clock
        self._together = searches > 1 and options.effort in ("normal", "max") and options.count > 1
        self._trees = not self._together or not is_large(model.problem, choice.settings.large_size)
        self._run = uuid.uuid4().hex

    def run(self) -> Found | None:
        """None if time ran out before any solution."""
        options, clock = self._options, self._clock
        proof = Proof(self._tasks, self._model.original, options, self._choice.settings)
        if (optimum := proof.begin(in_background=self._together)) is None:
            return None
        with clock.share(1 - RANGES_SHARE * options.ranges):
            found = self._search(optimum, proof)
        return self._with_ranges(found) if options.ranges and found.costs else found

    def _search(self, optimum: Optimum, proof: Proof) -> Found:
        found, bounding = None, self._options.effort == "max"
        if proof.awaited or not self._trees:
            with self._clock.share(1 - BOUND_SHARE * bounding):
                found = self._take_turns(optimum, None, proof)
        if self._trees or found is None:
            found = self._grow_trees(found.optimum if found else optimum, found)
            if self._together and found.status is Status.COMPLETE and self._has_time:
                found = self._take_turns(found.optimum, found, proof)
        elif (bounding or found.status is Status.LIMIT) and self._has_time:
            found = self._close(found)
        return found

    def _close(self, found: Found) -> Found:
        """One search fills the pool and proves the bound. Unless the set is short, it gets what is left of a budget."""
        options = self._options
        if options.budget and len(found.chosen) == options.count:
            options = replace(options, budget=max(options.budget - found.ticks / self.searches, 1))
        self._tasks.submit("closing", search_task, found.optimum, options, self._choice, found)
        return self._tasks.values(["closing"])[0] or found

    @property
    def _has_time(self) -> bool:
        return self._tasks.seconds > LEAST_SECONDS

    def _grow_trees(self, optimum: Optimum, earlier: Found | None) -> Found:
        """The first is the search that `diversitree.solve` would run."""
        tasks, options, choice, clock = self._tasks, self._options, self._choice, self._clock
        clock.status = lambda: Progress("search")
        varied, shared = options.preset == "auto" and choice.name != "custom", tasks.pool.share(optimum)
        tags, lost = [("tree", number) for number in range(self.searches * (not clock.over()))], len(tasks.failures)
        for number, tag in enumerate(tags):
            other = OTHER_SETTINGS[number // 2 % len(OTHER_SETTINGS)]
            own = (
                replace(choice, settings=replace(choice.settings, selector=other)) if varied and number % 2 else choice
            )
            seeded = replace(options, seed=(options.seed + 7919 * number) % MAX_SEED)
            tasks.submit(tag, search_task, shared, seeded, own, share=1 / -(-self.searches // tasks.pool.size))
        founds = [found for found in tasks.values(tags) if found]
        if tags and not earlier and len(tasks.failures) - lost == len(tags):
            raise ClusterError(tasks.failures[-1])
        self.searches = self.searches if earlier else len(founds) or 1
        # If it was stopped before any search reported, the solutions from the proof are all there is.
        founds = [*founds, *filter(None, [earlier])] or [search_task(clock, self._model, optimum, options, choice)]
        return replace(merge(self._model, options, founds, clock), choice=choice)

    def _take_turns(self, optimum: Optimum, start: Found | None, proof: Proof) -> Found:
        team = Team(self._model, optimum, self._options, self._choice, self._clock, self.searches, start)
        self._clock.status = lambda: Progress("polish", len(team.board.store.pool))
        if self._options.time_limit is not None:
            self._as_they_come(team, proof)
        else:
            self._in_rounds(team)
        if proof.awaited:
            self._clock.status = lambda: Progress("optimum", incumbent=team.board.optimum.value)
            if proved := proof.end():
                team.take_proof(proved)
            if not self._trees:
                self._in_rounds(team)
        return team.found()

    def _in_rounds(self, team: Team) -> None:
        """Every search takes a turn from the same set, and the reports are taken in order. That is repeatable."""
        tasks, numbers = self._tasks, range(team.searches)
        while not team.done and self._has_time and not self._failing:
            for number in numbers:
                tasks.submit(number, turn_task, self._options, team.turn(number), self._run)
            for number, report in enumerate(tasks.values(numbers)):
                if report:
                    team.take(number, report)

    def _as_they_come(self, team: Team, proof: Proof) -> None:
        """A turn goes out whenever an actor is free, and a report counts as soon as it is in."""
        tasks, resting = self._tasks, list(range(team.searches))
        until_proved = proof.awaited and self._trees
        while True:
            wanted = team.board.selection.rows if proof.awaited else not (team.done or until_proved)
            while wanted and resting and self._has_time and not self._failing:
                if team.searches - len(resting) + tasks.has(PROOF) >= tasks.pool.size and len(resting) < team.searches:
                    break
                tasks.submit(resting[0], turn_task, self._options, team.turn(resting.pop(0)), self._run)
            outcome = tasks.first([PROOF] * proof.awaited + list(range(team.searches)))
            if outcome is None:
                return
            if outcome.task.tag == PROOF:
                if proved := proof.end(outcome.value):
                    team.take_proof(proved)
                continue
            resting.append(outcome.task.tag)
            if outcome.value:
                team.take(outcome.task.tag, outcome.value)

    @property
    def _failing(self) -> bool:
        return len(self._tasks.failures) > 2 * self.searches

    def _with_ranges(self, found: Found) -> Found:
        tasks, known = self._tasks, known_extents(self._model, found)
        self._clock.status = lambda: Progress("ranges")
        parts = min(self.searches, int(known.open(found.space).any(axis=0).sum())) * self._has_time
        tags, shared = [("ranges", part) for part in range(parts)], tasks.pool.share(found)
        for part, tag in enumerate(tags):
            tasks.submit(tag, ranges_task, self._options, shared, part, parts, share=1 / -(-parts // tasks.pool.size))
        return replace(found, extents=reduce(operator.or_, filter(None, tasks.values(tags)), known))
