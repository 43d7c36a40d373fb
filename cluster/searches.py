"""The stages of a search as tasks. A model arrives by content."""

from __future__ import annotations

from contextlib import closing

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.steps import (
    Extents,
    Found,
    Optimum,
    Prepared,
    Report,
    Toolkit,
    Turn,
    find_optimum,
    first_look,
    one_thread,
    search,
    settle,
    take_turn,
)
from diversitree.support import Clock

_WARM: dict[str, Toolkit] = {}
"""The solvers of the last run whose turns this process took, if that had a time limit."""


def prove_task(clock: Clock, model: Prepared, options: Options, settings: Settings) -> Optimum | None:
    """The model's optimum."""
    return find_optimum(model, options, clock, settings)


def first_look_task(clock: Clock, model: Prepared, options: Options, settings: Settings) -> Optimum | None:
    """A solution to begin with."""
    return first_look(model, options, clock, settings)


def search_task(
    clock: Clock, model: Prepared, optimum: Optimum, options: Options, choice: Choice, start: Found | None = None
) -> Found:
    """One search."""
    return search(model, optimum, options, choice, clock, start)


def turn_task(clock: Clock, model: Prepared, options: Options, turn: Turn, run: str) -> Report:
    """One turn. A warm LP is quicker, but makes the outcome depend on which actor took which turns."""
    with one_thread():
        if options.time_limit is None:
            with closing(Toolkit(model.problem, options, turn.settings, clock)) as toolkit:
                return take_turn(model, options, turn, toolkit)
        if run not in _WARM or _WARM[run].clock is not clock:
            while _WARM:
                _WARM.popitem()[1].close()
            _WARM[run] = Toolkit(model.problem, options, turn.settings, clock)
        return take_turn(model, options, turn, _WARM[run])


def ranges_task(clock: Clock, model: Prepared, options: Options, found: Found, part: int, parts: int) -> Extents:
    """One share of the ranges."""
    with one_thread():
        return settle(model, options, found, clock, part, parts)
