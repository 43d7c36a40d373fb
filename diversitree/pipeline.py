"""The steps from a model to a result, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from diversitree.conclusion import conclude, nothing_found
from diversitree.errors import OptionError
from diversitree.job import Job, near_optimum
from diversitree.merging import best_known, merge
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.problem import Problem
from diversitree.reading import ModelSource
from diversitree.result import Result
from diversitree.scip.extract import describe
from diversitree.scip.optimum import prove
from diversitree.scip.settings import check_params
from diversitree.search import search
from diversitree.space import choose_space
from diversitree.stages import Found, Optimum
from diversitree.watch import Watch


def prepare(source: ModelSource, options: Options) -> Problem:
    """The model's arrays, after every check of the options that needs no solving."""
    model, variables = source.build()
    try:
        problem = describe(model, variables, source.names)
        check_params(model, options.params)
    finally:
        model.free()
    choose_space(problem, options)
    return problem


def find_optimum(source: ModelSource, problem: Problem, options: Options, watch: Watch) -> Optimum | None:
    """The optimum, proved or taken on trust; None if time ran out before any solution."""
    if options.optimum is None:
        return prove(source, problem, options, watch)
    if not options.keep_best:
        return Optimum(options.optimum, "given")
    reached = prove(source, problem, options, watch)
    if reached is None:
        return Optimum(options.optimum, "given", seconds=watch.elapsed())
    if reached.basis == "proved" and not near_optimum(reached.value, options.optimum):
        raise OptionError(f"--optimum {options.optimum:.12g} is wrong: the best solution has {reached.value:.12g}")
    return replace(reached, value=options.optimum, basis="given")


def combine(source: ModelSource, problem: Problem, options: Options, founds: Sequence[Found], watch: Watch) -> Result:
    """One result from searches that started from the same optimum."""
    job = Job(source, problem, options, best_known(founds[0].optimum, founds, problem.sign), watch)
    return conclude(job, merge(job, founds))


def run(source: ModelSource, options: Options, watch: Watch) -> Result:
    """All the steps, here."""
    problem = prepare(source, options)
    choice = choose(problem, options)
    optimum = find_optimum(source, problem, options, watch)
    if optimum is None:
        return nothing_found(source, problem, choice, watch, watch.elapsed())
    job = Job(source, problem, options, optimum, watch)
    found = search(job, choice)
    if best_known(optimum, [found], problem.sign).value != optimum.value:
        return combine(source, problem, options, [found], watch)
    return conclude(job, found)
