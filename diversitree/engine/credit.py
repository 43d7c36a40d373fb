"""Books each incumbent, and each rise in DBin, to the subsolver that found the solution."""

from __future__ import annotations

from diversitree.diversity.selection import Selection
from diversitree.engine.statistics import Statistics

START = "start"
"""The finder of the solutions that were there before the first task."""


class Credit:
    """For one pool after another."""

    def __init__(self, statistics: Statistics) -> None:
        self.finder = START
        """Of the solutions that are coming in."""
        self.incumbents_finder = START
        self.finders: dict[int, str] = {}
        """By row of the pool."""
        self._subsolvers = statistics.subsolvers
        self._members: set[int] = set()
        self._dbin = 0.0

    def note_incumbent(self, *, is_news: bool) -> None:
        """One that saves only an LP's noise is no news."""
        self.incumbents_finder = self.finder
        self._subsolvers[self.finder]["incumbents"] += is_news

    def note_row(self, row: int) -> None:
        """The first to find a solution keeps it."""
        self.finders.setdefault(row, self.finder)

    def note_set(self, selection: Selection) -> None:
        """A rise in DBin is shared among those that found the new members."""
        joined = [row for row in selection.rows if row not in self._members]
        rise = max(selection.value - self._dbin, 0.0)
        for row in joined:
            self._subsolvers[self.finders[row]]["dbin_gained"] += rise / len(joined)
        self._members = set(selection.rows)
        self._dbin = selection.value

    def forget_pool(self) -> None:
        """Another takes its place."""
        self.finders = {}
        self._members = set()
        self._dbin = 0.0

    def scale_to(self, selection: Selection) -> None:
        """A window that has moved has left this set, so all gains shrink alike."""
        if total := sum(own["dbin_gained"] for own in self._subsolvers.values()):
            for own in self._subsolvers.values():
                own["dbin_gained"] *= selection.value / total
            self._dbin = selection.value
        self.note_set(selection)
