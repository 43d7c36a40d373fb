"""The stages from a model to an answer, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from diversitree.answer import Answer
from diversitree.diversity.symmetry import Undecided, find_symmetry
from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.model.scaling import scaled
from diversitree.model.space import choose_space
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.reading.solutions import Given
from diversitree.search.conclusion.answer import conclude, nothing_found
from diversitree.search.loop import search
from diversitree.search.proofs.ranges import settle
from diversitree.search.state.starts import with_starts
from diversitree.search.values import Prepared
from diversitree.solvers.parameters import check_params
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock

RANGES_SHARE = 0.4
"""Of a time limit, this much at least is kept for ranges."""


def prepare(problem: Problem, options: Options) -> Prepared:
    """The model, after every check of the options that needs no solving."""
    check_params(options.params)
    space = choose_space(problem, options)
    try:
        symmetry = find_symmetry(problem, space) if options.up_to_symmetry else None
    except Undecided as reason:
        raise ModelError(f"{problem.name}: --up-to-symmetry cannot be met: {reason}") from None
    return Prepared(problem, *scaled(problem), space, symmetry)


def before_concluding(problem: Problem, clock: Clock) -> AbstractContextManager[None]:
    """The block ends early enough for the last check and the output."""
    return clock.keeping(min(2e-5 * size(problem.matrix), 0.1 * clock.remaining()))


def run(problem: Problem, options: Options, clock: Clock, starts: Sequence[Given] = ()) -> Answer:
    """All the stages, here."""
    model, choice = prepare(problem, options), choose(problem, options)
    with before_concluding(problem, clock):
        model = with_starts(model, starts, options, clock)
        with clock.share(1 - RANGES_SHARE * options.ranges):
            found = search(model, options, choice, clock)
        if options.ranges and found and found.costs:
            found = replace(found, extents=settle(model, options, found, clock))
    return conclude(model, options, found, clock) if found else nothing_found(model, choice, clock, clock.elapsed())
