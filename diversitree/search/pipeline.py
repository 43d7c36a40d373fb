"""The steps from a model to an answer, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from functools import cache
from typing import cast

from threadpoolctl import ThreadpoolController

from diversitree.answer import Answer
from diversitree.diversity.symmetry import Undecided, find_symmetry
from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.model.scaling import scaled
from diversitree.model.space import choose_space
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice, choose
from diversitree.search.conclusion import conclude, nothing_found
from diversitree.search.optimum import find_optimum
from diversitree.search.ranges import settle
from diversitree.search.run import Search
from diversitree.search.stages import Found, Prepared
from diversitree.solvers.parameters import check_params
from diversitree.support.clock import Clock

RANGES_SHARE = 0.5
"""Of the time that the proof leaves, this much at least is kept for ranges."""
_LIBRARIES = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """BLAS would spread long dot products over all cores, which is slower and rounds differently on each machine."""
    return cast("AbstractContextManager[object]", _LIBRARIES().limit(limits=1, user_api="blas"))


def prepare(problem: Problem, options: Options) -> Prepared:
    """The model, after every check of the options that needs no solving."""
    check_params(options.params)
    space = choose_space(problem, options)
    try:
        symmetry = find_symmetry(problem, space) if options.up_to_symmetry else None
    except Undecided as reason:
        raise ModelError(f"{problem.name}: --up-to-symmetry cannot be met: {reason}") from None
    return Prepared(problem, *scaled(problem), space, symmetry)


def search(
    model: Prepared,
    optimum: Optimum,
    options: Options,
    choice: Choice,
    clock: Clock,
    start: Found | None = None,
    ceiling: float = math.inf,
) -> Found:
    """One search; see `Search`."""
    with one_thread(), closing(Search(model, optimum, options, choice, clock, start, ceiling)) as running:
        return running.run()


def run(problem: Problem, options: Options, clock: Clock) -> Answer:
    """All the steps, here."""
    model, choice = prepare(problem, options), choose(problem, options)
    optimum = find_optimum(model, options, clock, choice.settings)
    if optimum is None:
        return nothing_found(problem, choice, clock, clock.elapsed())
    with clock.share(1 - RANGES_SHARE * options.ranges):
        found = search(model, optimum, options, choice, clock)
    if options.ranges and found.costs:
        with one_thread():
            found = replace(found, extents=settle(model, options, found, clock))
    return conclude(model, options, found, clock)
