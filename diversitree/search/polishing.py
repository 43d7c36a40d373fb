"""Steps of the portfolio, shared between a better set and, while the optimum is in doubt, a better optimum."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from diversitree.methods.base import Method
from diversitree.search.board import Board
from diversitree.search.portfolio import Portfolio
from diversitree.settings import Settings
from diversitree.solvers.ticks import size
from diversitree.support.clock import Clock

SETTLED = 0.02
"""An optimum that is proved to within this share of the gap is not worth improving."""
SETTLING_SHARE = 0.4
"""The last of a time limit goes to the set alone: a better optimum would move the window and cost members."""
MARGIN = 0.1
"""Until then, this share of the gap is left unused, so that a slightly better optimum costs none."""


class Polisher:
    """Works on a board. `ticks`, wherever it is asked for, is all the work of the search so far."""

    def __init__(
        self,
        board: Board,
        methods: Callable[[], dict[str, Method]],
        settings: Settings,
        clock: Clock,
        rng: np.random.Generator,
    ) -> None:
        self.portfolio = Portfolio(board.store, board.selection, methods, settings, clock, rng)
        self.fruitless = 0.0
        """The ticks spent on the optimum since it last got better."""
        self._board, self._settings = board, settings

    def step(self, ticks: float, *, settling: bool) -> bool:
        """One step, and whether it was on the set. The caller then has to see whether it has moved the window."""
        doubt = 0.0 if settling else self._doubt()
        self.portfolio.spread.margin = min(doubt, MARGIN) * self._board.window.width
        if self.incumbent_is_due(ticks, doubt):
            self.improve_incumbent()
            return False
        self.portfolio.diversify()
        return True

    def follow_incumbent(self) -> bool:
        """See `Board`. The members that the window leaves behind become walkers."""
        if moved := self._board.follow_incumbent():
            self.portfolio.move_to(self._board.store, self._board.selection)
        return moved

    def incumbent_is_due(self, ticks: float, doubt: float = 1.0) -> bool:
        """Whether steps on the optimum have yet to use their share. Most of its head start waits for a full set."""
        board = self._board
        waiting = board.selection.short and board.selection.rows
        allowance = ticks + (0.5 if waiting else 2) * size(board.model.problem.matrix)
        return self.fruitless < doubt * self._settings.incumbent_share * allowance

    def improve_incumbent(self) -> None:
        """One step on the optimum."""
        before = self.portfolio.ticks
        fruitful = self.portfolio.improve_incumbent() > SETTLED * self._board.window.width
        self.fruitless = 0.0 if fruitful else self.fruitless + self.portfolio.ticks - before

    def _doubt(self) -> float:
        """How far the window may yet move, as a share of its width and at most 1."""
        optimum, window = self._board.optimum, self._board.window
        if optimum.basis != "best-found":
            return 0.0
        doubt = 1.0 if optimum.bound is None else min(window.doubt(optimum.bound), 1.0)
        return doubt if doubt > SETTLED else float(not window.width)
