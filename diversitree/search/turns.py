"""A turn: a few steps by one of several searches that share a set. It needs nothing but what it is handed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from diversitree.options import Options
from diversitree.search.board import Board
from diversitree.search.goals.base import Solution
from diversitree.search.memory import Memory
from diversitree.search.polishing import Polisher
from diversitree.search.stages import Found, Prepared
from diversitree.search.toolkit import Toolkit
from diversitree.settings import Settings

STEP_SHARE = 0.3
"""One step may take this share of the time left, since the other searches go on meanwhile."""
SETUP_TIMES = 5
"""A turn that has to solve the root LP goes on for this many times as long."""


@dataclass(frozen=True)
class Experience:
    """What one search carries from turn to turn."""

    memory: Memory = field(default_factory=Memory)
    ticks: float = 0.0
    fruitless: float = 0.0
    """See `Polisher`."""


@dataclass(frozen=True, kw_only=True)
class Turn:
    """What to do."""

    known: Found
    """The set, the incumbent, and a few other solutions."""
    walkers: dict[int, Solution]
    places: tuple[int, ...]
    """Those of the members to move."""
    settings: Settings
    experience: Experience
    seed: tuple[int, ...]
    ticks: float
    settling: bool
    """Whether it is too late for a better optimum to be worth looking for."""
    spare: int
    """How many solutions to report beside the set and the incumbent."""


@dataclass(frozen=True)
class Report:
    """What came of a turn."""

    found: Found
    moved: tuple[int, ...]
    """The places whose members are new."""
    walkers: dict[int, Solution | None]
    """For the turn's places."""
    experience: Experience
    steps: int


def take_turn(model: Prepared, options: Options, turn: Turn, toolkit: Toolkit) -> Report:
    """With a fresh `toolkit`, and no time limit hit, the same turn gives the same report."""
    known, clock, rng, experience = turn.known, toolkit.clock, np.random.default_rng(turn.seed), turn.experience
    board = Board(model, known.optimum, known.space, options, rng, clock.overdue)
    board.take(known, range(len(known.costs)))
    board.selection.choose(board.take(known, known.chosen))
    polisher = Polisher(
        board, lambda: toolkit.methods(board.store.region, board.optimum, rng), turn.settings, clock, rng
    )
    portfolio, polisher.fruitless = polisher.portfolio, experience.fruitless
    portfolio.recall(experience.memory)
    portfolio.step_share = STEP_SHARE
    portfolio.spread.places, portfolio.spread.walkers = turn.places, dict(turn.walkers)
    steps, setup = 0, toolkit.ticks
    while portfolio.ticks < turn.ticks + SETUP_TIMES * (toolkit.ticks - setup) and not clock.over():
        steps += polisher.step(experience.ticks + portfolio.ticks, settling=turn.settling)
        polisher.follow_incumbent()
    pool, members = board.store.pool, board.selection.rows
    before = {pool.find(known.point(row)) for row in known.chosen}
    found = board.found(known.status, known.choice, 0).only(list(range(len(pool)))[-turn.spare :])
    return Report(
        replace(found, ticks=portfolio.ticks, timed_out=clock.over() or portfolio.cut_short),
        tuple(place for place, row in enumerate(members) if row not in before),
        {place: portfolio.spread.walkers.get(place) for place in turn.places},
        Experience(portfolio.memory(), experience.ticks + portfolio.ticks, polisher.fruitless),
        steps,
    )
