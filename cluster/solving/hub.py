"""What the driver knows of a solve: all that its searches have reported, as one search."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import Board, Found, Optimum, Prepared, Status, news_of, one_thread
from diversitree.support import Clock, Progress


class Hub:
    """Its set is at least as diverse as any search's own, within the gap of the best optimum."""

    def __init__(self, model: Prepared, options: Options, choice: Choice, clock: Clock) -> None:
        self.searches: set[int] = set()
        """The numbers of those that have reported."""
        self._model, self._options, self._choice, self._clock = model, options, choice, clock
        self._board: Board | None = None
        self._news: Found | None = None
        self._ended: list[Found] = []
        self._pooled: set[bytes] = set()

    @property
    def value(self) -> float:
        """The set's DBin, a missing member counted as a copy."""
        return self._board.selection.value if self._board else 0.0

    def open(self, optimum: Optimum) -> None:
        """If no search ever reports, the solutions from the proof are all there is."""
        self._board = Board(self._model, optimum, self._options, self._choice, self._clock)

    def hear(self, news: Iterable[tuple[int, Found]]) -> None:
        """Take in what running searches have sent, each with its number."""
        with one_thread():
            for number, found in news:
                self.searches.add(number)
                if self._board is None:
                    self._board = Board(
                        self._model, found.optimum, self._options, self._choice, self._clock, found.space
                    )
                self._board.take_found(found)
                self._news = None

    def take(self, number: int, found: Found | None) -> None:
        """Take in the outcome of a search."""
        if found:
            self.hear([(number, found)])
            self._pooled |= {found.space.key(found.point(row)[found.space.columns]) for row in range(found.pool_size)}
            self._ended.append(found.only(()) if found.costs else found)

    def news(self) -> Found | None:
        """For the searches."""
        if self._board and self._news is None:
            self._news = news_of(self._board)
        return self._news

    def progress(self) -> Progress:
        """Where the solve stands."""
        if self._board is None:
            return Progress("optimum")
        optimum, found = self._board.optimum, len(self._board.store.pool)
        if optimum.basis == "best-found":
            return Progress("optimum", found, incumbent=optimum.value, bound=optimum.bound)
        return Progress("polish", found)

    def found(self) -> Found | None:
        """The outcome so far. What holds of a search's window holds of this one, which is no wider."""
        if (board := self._board) is None:
            return None
        board.selection.choose()
        ended, merged = self._ended, board.found()
        exhausted = any(found.status is Status.EXHAUSTED for found in ended) and not self._clock.interrupted
        alike = [found for found in ended if (found.space.span == merged.space.span).all()]
        return replace(
            merged,
            status=Status.EXHAUSTED if exhausted else merged.status,
            pool_size=max(merged.pool_size, min(len(self._pooled), len(merged.costs))),
            certificates=tuple(certificate for found in alike for certificate in found.certificates),
            timed_out=any(found.timed_out for found in ended),
        )
