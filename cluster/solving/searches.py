"""The stages of a search as tasks. A model arrives by content."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import (
    Brief,
    Extents,
    Found,
    Optimum,
    Oracle,
    Post,
    Prepared,
    Question,
    Reply,
    find_optimum,
    search,
    settle,
)
from diversitree.support import Clock

_POSTS: dict[int, Post] = {}
"""That of the racing search on this actor, by its number."""
_ORACLES: dict[str, Oracle] = {}
"""The warm LPs of the pure LP that this actor was last asked about."""


def prove_task(
    clock: Clock, model: Prepared, options: Options, choice: Choice, patience: float = math.inf
) -> Optimum | None:
    """The model's optimum; after `patience` seconds, the best solution so far."""
    return find_optimum(model, options, clock, choice, patience)


def search_task(
    clock: Clock,
    model: Prepared,
    options: Options,
    choice: Choice,
    brief: Brief,
    optimum: Optimum | None = None,
    earlier: Found | None = None,
) -> Found | None:
    """One search. The last two are the brief's, apart from it so that many tasks can share them."""
    return search(model, options, choice, clock, replace(brief, optimum=optimum, earlier=earlier))


def race_task(
    clock: Clock, model: Prepared, options: Options, choice: Choice, number: int, optimum: Optimum | None
) -> Found | None:
    """One search, which trades news through `deliver` while it runs."""
    _POSTS[number] = post = Post()
    try:
        return search(model, options, choice, clock, Brief(optimum, number=number, post=post))
    finally:
        _POSTS.clear()


def deliver(news: Found | None) -> tuple[int, Found] | None:
    """Beside a race's task: leave it these news, and take its number and its own."""
    return next(((number, own) for number, post in list(_POSTS.items()) if (own := post.deliver(news))), None)


def ranges_task(clock: Clock, model: Prepared, options: Options, found: Found, part: int, parts: int) -> Extents:
    """One share of the ranges."""
    return settle(model, options, found, clock, part, parts)


def answer_task(clock: Clock, model: Prepared, best: np.ndarray, question: Question, warm: bool) -> Reply:
    """One LP of a pure LP's search. If `warm`, the answer may depend on which questions this actor has had."""
    if not warm or model.problem.digest not in _ORACLES:
        _ORACLES.clear()
        _ORACLES[model.problem.digest] = Oracle(model.problem, best, clock)
    return _ORACLES[model.problem.digest].answer(question)
