"""Where a search leaves its news for others, and finds theirs. Another thread brings and fetches them."""

from __future__ import annotations

import time
from dataclasses import replace

from diversitree.model.window import Optimum
from diversitree.search.state.board import Board
from diversitree.search.values import Found, Solution

EVERY_SECONDS = 0.5
DONORS = 12
"""News hold this many of the pool's latest solutions, beside the set and the incumbent."""


def news_of(board: Board) -> Found:
    """What is worth sending."""
    found, optimum = board.found(), board.optimum
    if optimum.points is not None and optimum.objectives is not None:
        found = replace(found, optimum=replace(optimum, points=optimum.points[:1], objectives=optimum.objectives[:1]))
    return found.only(range(len(found.costs))[-DONORS:])


class Post:
    """Later news replace earlier ones, so none pile up."""

    def __init__(self) -> None:
        self._incoming: list[Found] = []
        self._outgoing: list[Found] = []
        self._due, self._told = 0.0, (0.0, "")

    def deliver(self, news: Found | None) -> Found | None:
        """From the other thread: leave these news, and take the search's."""
        if news:
            self._incoming[:] = [news]
        return self._outgoing.pop() if self._outgoing else None

    def trade(self, board: Board) -> None:
        """Between two steps. News of the optimum go out at once, and others now and then."""
        if (board.best_cost, board.optimum.basis) == self._told and time.monotonic() < self._due:
            return
        if self._incoming:
            board.take_found(self._incoming.pop())
        self._outgoing[:] = [news_of(board)]
        self._due, self._told = time.monotonic() + EVERY_SECONDS, (board.best_cost, board.optimum.basis)

    def heard_best(self) -> tuple[Solution, Optimum] | None:
        """The others' incumbent, for a search that has no board yet."""
        for news in self._incoming[:1]:
            if news.costs:
                return next(news.solutions([news.costs.index(min(news.costs))])), news.optimum
        return None
