"""Tells when more work on the set no longer pays."""

from __future__ import annotations

import math
from bisect import bisect_right

from diversitree.diversity.metrics import padded_dbin
from diversitree.diversity.selection import Selection
from diversitree.settings import Settings

MAX_SHARE = 0.9
CROWD = 40
"""Room for one more is as hard to find in a small set as in a large one, so it counts as this many members."""


class Stall:
    """A stall is a rise by less than `stall_gain` over the last `stall_share` of all ticks.

    Where the set has gained much it is likely to gain more, so the share then grows, up to twice. It spans
    at least `stall_steps` steps for each member, and at most `spread.stall_span` times as many. Under a time limit,
    a set that is short for its minimum distance or its shares never stalls. A patience divides the gain, and
    lengthens the span.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ticks: list[float] = []
        self._values: list[float] = []
        self._least_steps = 0.0

    def note(self, ticks: float, selection: Selection) -> None:
        """Note where things stand after one more step."""
        settings, options = self._settings, selection.options
        crowded = selection.short and (options.min_distance > 1 or selection.shares is not None)
        value = len(selection.rows) if crowded else selection.value + 3 * selection.nearest
        if not crowded and not (space := selection.pool.space).bounded.all():
            # A variable with no range can be pushed on for ever.
            value = padded_dbin(selection.scaled * space.bounded, space.share, options.count) + 1e-3 * len(
                selection.rows
            )
        self._ticks.append(ticks)
        self._values.append(value)
        # A gain in the set's size or least distance comes seldom, and all at once.
        rounds = settings.stall_steps * (settings.spread.packing_steps if crowded or selection.nearest else 1)
        endless = crowded and options.time_limit is not None
        self._least_steps = math.inf if endless else rounds * (CROWD if crowded else min(options.count, 50))

    def reached(self, patience: float) -> bool:
        """Whether a search with this patience ends here."""
        if not self._values:
            return False
        settings, steps, first, value = self._settings, len(self._ticks), self._values[0], self._values[-1]
        least_steps = max(round(min(self._least_steps * patience**0.5, steps)), 1)
        risen = math.log(value / first) if value > 0 < first else 1.0
        share = min(settings.stall_share * patience**0.25 * (1 + min(max(2 * risen, 0), 1)), MAX_SHARE)
        early = min(bisect_right(self._ticks, (1 - share) * self._ticks[-1]), steps - least_steps)
        then = max(early, math.floor(steps - settings.spread.stall_span * least_steps)) - 1
        return then >= 0 and value <= (1 + settings.stall_gain / patience) * self._values[then]
