"""Puts variants of one model to the engine, each with all that is known so far."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from diversitree.engine.loop import Workers
from diversitree.engine.statistics import Statistics
from diversitree.engine.values import Prepared, Start
from diversitree.model.problem import Problem
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum, clearly_less
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.questions.knowledge import Knowledge
from diversitree.reading.solutions import Given
from diversitree.search.pipeline import ready
from diversitree.search.preparing import prepare
from diversitree.search.stages import Search
from diversitree.support.clock import Clock


@dataclass(frozen=True)
class Posed:
    """A search that is ready to run."""

    variant: Variant
    search: Search
    known: Optimum | None
    """What is known of its optimum."""

    @property
    def model(self) -> Prepared:
        """The search's."""
        return self.search.model


@dataclass
class Poser:
    """For one question."""

    base: Prepared
    """The model as it was read, with its measures."""
    knowledge: Knowledge
    choice: Choice
    clock: Clock
    workers: Workers
    statistics: Statistics = field(default_factory=Statistics)

    @property
    def problem(self) -> Problem:
        """As it was read."""
        return self.knowledge.problem

    @contextmanager
    def share(self, name: str) -> Iterator[None]:
        """The block gets that share of the time left, by its name among the settings of the stages."""
        with self.clock.share(getattr(self.choice.settings.stages, name)):
            yield

    def pose(self, variant: Variant, options: Options, wider: Optimum | None, starts: Sequence[Given] = ()) -> Posed:
        """`wider` is the optimum of a model that has all the variant's solutions, so none is better than its bound."""
        model = self._prepared(variant, options)
        best = next(iter(known := self.knowledge.solutions_in(variant, model)), None)
        readied = ready(model, starts, options, self.clock, best)
        if readied.problem is not model.problem:
            known = self.knowledge.solutions_in(variant, readied)
        if known:
            readied = replace(readied, starts=(Start("", tuple(known)), *readied.starts))
        search = Search(readied, options, self.choice, self.clock, self.workers, self.statistics)
        return Posed(variant, search, _known_optimum(readied, wider) if options.optimum is None else None)

    def find_optimum(self, posed: Posed) -> Optimum | None:
        """Within its share of the time, or for as long as it has no solution. Its solutions are learnt."""
        patience = self.choice.settings.stages.optimum_share * self.clock.remaining()
        optimum = posed.search.find_optimum(patience, posed.known)
        if optimum:
            self.knowledge.learn(posed.model, posed.model.solutions_of(optimum)[::-1])
        return optimum

    def _prepared(self, variant: Variant, options: Options) -> Prepared:
        """Whatever a variant fixes, the same decisions count."""
        if variant.problem is self.problem:
            return self.base
        model = prepare(variant.problem, options)
        width = len(self.problem.cost)
        ours, theirs = (own.space.columns[own.space.columns < width] for own in (model, self.base))
        if np.array_equal(ours, theirs):
            return model
        return prepare(variant.problem, replace(options, vars=[self.problem.names[column] for column in theirs]))


def _known_optimum(model: Prepared, wider: Optimum | None) -> Optimum | None:
    """The best of the starts is optimal if it reaches the wider model's bound."""
    if wider is None or wider.basis == "given":
        return None
    bound = wider.least
    best = min((own for start in model.starts for own in start.solutions), key=lambda own: own[1], default=None)
    if best is None:
        return Optimum(math.nan, "best-found", bound=bound)
    value = model.objective(*best)
    least = -math.inf if bound is None else model.scale.cost(bound)
    reaches = abs(best[1] - least) <= 1e-9 * max(abs(best[1]), 1) and not model.unprovable
    if clearly_less(best[1], least):
        bound = None
    return Optimum(value, "proved" if reaches else "best-found", best[0][None], np.array([value]), bound=bound)
