"""The steps from a model to an answer, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing
from functools import cache
from typing import cast

from threadpoolctl import ThreadpoolController

from diversitree.answer import Answer
from diversitree.model.problem import Problem
from diversitree.model.scaling import scaled
from diversitree.model.space import choose_space
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice, choose
from diversitree.search.conclusion import conclude, nothing_found
from diversitree.search.merging import merge
from diversitree.search.optimum import find_optimum
from diversitree.search.run import Search
from diversitree.search.stages import Found, Prepared
from diversitree.solvers.parameters import check_params
from diversitree.support.clock import Clock

_LIBRARIES = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """BLAS would spread long dot products over all cores, which is slower and rounds differently on each machine."""
    return cast("AbstractContextManager[object]", _LIBRARIES().limit(limits=1, user_api="blas"))


def prepare(problem: Problem, options: Options) -> Prepared:
    """The model, after every check of the options that needs no solving."""
    check_params(options.params)
    return Prepared(problem, *scaled(problem), choose_space(problem, options))


def search(model: Prepared, optimum: Optimum, options: Options, choice: Choice, clock: Clock) -> Found:
    """One search."""
    with one_thread(), closing(Search(model, optimum, options, choice, clock)) as running:
        return running.run()


def combine(model: Prepared, options: Options, founds: Sequence[Found], clock: Clock) -> Answer:
    """One answer from searches that started from the same optimum."""
    return conclude(model, options, merge(model, options, founds, clock), clock)


def run(problem: Problem, options: Options, clock: Clock) -> Answer:
    """All the steps, here."""
    model, choice = prepare(problem, options), choose(problem, options)
    optimum = find_optimum(model, options, clock, choice.settings)
    if optimum is None:
        return nothing_found(problem, choice, clock, clock.elapsed())
    return conclude(model, options, search(model, optimum, options, choice, clock), clock)
