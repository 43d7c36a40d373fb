"""The steps from a model to a result, each usable alone so that `cluster` can run them in different places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyscipopt import Model

from diversitree.answer import Answer
from diversitree.errors import OptionError
from diversitree.methods.job import Job, near_optimum
from diversitree.model.problem import Problem
from diversitree.model.space import choose_space
from diversitree.options import Options
from diversitree.presets import Choice, choose
from diversitree.search.conclusion import conclude, nothing_found
from diversitree.search.merging import best_known, merge
from diversitree.search.optimum import prove
from diversitree.search.run import search as search_job
from diversitree.search.stages import Found, Optimum, Prepared
from diversitree.solvers.parameters import check_params
from diversitree.support.clock import Clock


def prepare(problem: Problem, options: Options) -> Prepared:
    """The model, after every check of the options that needs no solving."""
    check_params(Model(), options.params)
    return Prepared(problem, choose_space(problem, options))


def search(model: Prepared, optimum: Optimum, options: Options, choice: Choice, clock: Clock) -> Found:
    """One search."""
    return search_job(Job(model.original, options, optimum, clock), choice)


def find_optimum(model: Prepared, options: Options, clock: Clock) -> Optimum | None:
    """The optimum, proved or taken on trust; None if time ran out before any solution."""
    problem = model.original
    if options.optimum is None:
        return prove(problem, options, clock)
    if not options.keep_best:
        return Optimum(options.optimum, "given")
    reached = prove(problem, options, clock)
    if reached is None:
        return Optimum(options.optimum, "given", seconds=clock.elapsed())
    if reached.basis == "proved" and not near_optimum(reached.value, options.optimum):
        raise OptionError(f"--optimum {options.optimum:.12g} is wrong: the best solution has {reached.value:.12g}")
    return replace(reached, value=options.optimum, basis="given")


def combine(model: Prepared, options: Options, founds: Sequence[Found], clock: Clock) -> Answer:
    """One result from searches that started from the same optimum."""
    problem = model.original
    job = Job(problem, options, best_known(founds[0].optimum, founds, problem.sign), clock)
    return conclude(job, merge(job, founds))


def run(problem: Problem, options: Options, clock: Clock) -> Answer:
    """All the steps, here."""
    model = prepare(problem, options)
    choice = choose(problem, options)
    optimum = find_optimum(model, options, clock)
    if optimum is None:
        return nothing_found(problem, choice, clock, clock.elapsed())
    job = Job(problem, options, optimum, clock)
    found = search_job(job, choice)
    if best_known(optimum, [found], problem.sign).value != optimum.value:
        return combine(model, options, [found], clock)
    return conclude(job, found)
