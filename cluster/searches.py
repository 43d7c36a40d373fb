"""The stages of a search as tasks. A model arrives by content."""

from __future__ import annotations

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import Found, Optimum, Prepared, find_optimum, search
from diversitree.support import Clock


def prove_task(clock: Clock, model: Prepared, options: Options) -> Optimum | None:
    """The model's optimum."""
    return find_optimum(model, options, clock)


def search_task(clock: Clock, model: Prepared, optimum: Optimum, options: Options, choice: Choice) -> Found:
    """One search."""
    return search(model, optimum, options, choice, clock)
