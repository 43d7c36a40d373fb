"""The search when all that counts is unbounded. Nothing is left to spread, so the optimum is the one plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.extents import Extents
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.proofs.optimum import find_optimum
from diversitree.search.state.board import Board
from diversitree.search.values import Found, Prepared
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread


def only_plan(model: Prepared, options: Options, choice: Choice, clock: Clock) -> Found | None:
    """None if time ran out before any solution."""
    with one_thread():
        # With `keep_best`, the proof finds a solution even if the optimum is given.
        optimum = find_optimum(model, replace(options, keep_best=True), clock, choice)
    if optimum is None:
        return None
    board = Board(model, optimum, options, choice, clock, model.space)
    board.selection.choose()
    found = board.found()
    if found.costs and not clock.interrupted:
        found = replace(found, status=Status.EXHAUSTED)
    if options.ranges or model.problem.pure_lp:
        return replace(found, extents=Extents(np.zeros((2, 0)), np.zeros((2, 0))))
    return found
