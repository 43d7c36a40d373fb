"""The stages of a search as tasks. A model arrives by content, with its arrays."""

from __future__ import annotations

from diversitree.job import Job
from diversitree.options import Options
from diversitree.pipeline import find_optimum
from diversitree.problem import Problem
from diversitree.reading import ModelSource
from diversitree.search import search
from diversitree.stages import Choice, Found, Optimum
from diversitree.watch import Watch

Model = tuple[ModelSource, Problem]


def prove_task(watch: Watch, model: Model, options: Options) -> Optimum | None:
    """The model's optimum."""
    return find_optimum(*model, options, watch)


def search_task(watch: Watch, model: Model, optimum: Optimum, options: Options, choice: Choice) -> Found:
    """One search."""
    return search(Job(*model, options, optimum, watch), choice)
