"""The stages of a search as tasks. A model arrives by content."""

from __future__ import annotations

import math
from dataclasses import replace

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.steps import Brief, Extents, Found, Optimum, Post, Prepared, find_optimum, search, settle
from diversitree.support import Clock

_POSTS: list[Post] = []
"""That of the race which this actor is in."""


def prove_task(
    clock: Clock, model: Prepared, options: Options, settings: Settings, patience: float = math.inf
) -> Optimum | None:
    """The model's optimum; after `patience` seconds, the best solution so far."""
    return find_optimum(model, options, clock, settings, patience)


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
    _POSTS.append(post := Post())
    try:
        return search(model, options, choice, clock, Brief(optimum, number=number, post=post))
    finally:
        _POSTS.clear()


def deliver(news: Found | None) -> Found | None:
    """Beside a race's task: leave it these news, and take its own."""
    return next((post.deliver(news) for post in _POSTS[:]), None)


def ranges_task(clock: Clock, model: Prepared, options: Options, found: Found, part: int, parts: int) -> Extents:
    """One share of the ranges."""
    return settle(model, options, found, clock, part, parts)
