"""Decisions that are amounts: their values in each plan, and where those lie in their ranges."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diversitree.output.changes import Changes, differ, is_unbounded
from diversitree.output.figures import denoised
from diversitree.output.wording import Table
from diversitree.support.numbers import DIGITS, decimals_for, fixed, rounded

MAX_SHOWN = 60
TOGETHER = 0.03


@dataclass(frozen=True)
class Quantity:
    """One decision. Without ranges, `low` and `high` are those of the plans shown."""

    label: str
    reference: float
    values: list[float]
    low: float
    high: float
    outer: tuple[float | None, float | None]
    whole: bool
    span: float
    unbounded: bool

    def said(self, value: float) -> str:
        """To three digits of its own, or more where it takes those to show a hundredth of the range."""
        if self.whole:
            return f"{value + 0.0:,.0f}"
        value = denoised(value, self._size)
        return fixed(value, self._decimals) if value else "0"

    @cached_property
    def _size(self) -> float:
        return max(abs(self.low), abs(self.high), 0.1 * min(self.span, 1))

    @cached_property
    def _decimals(self) -> int:
        """The plans may lie in a small part of the range, and must still be told apart."""
        shown = [self.reference, *self.values]
        ends = ((min(shown), max(shown)), (self.low, self.high))
        return max((decimals_for(high - low) for low, high in ends if differ(low, high, span=self.span)), default=0)

    def _bound(self, end: float | None, outward: Callable[[float], int]) -> str:
        if end is None:
            return "unbounded" if self.unbounded else "?"
        end = denoised(end, self._size)
        if self.whole or not end:
            return self.said(rounded(end, 0, outward))
        # Rounding outward spoils the last digit, so there is one more.
        decimals = max(decimals_for(end, DIGITS + 1), self._decimals)
        return fixed(rounded(end, decimals, outward), decimals)

    def place(self, value: float) -> float:
        """On a scale from 0 to 1. Of what is not ruled out, it shows up to a quarter of the range on each side."""
        margin = (self.high - self.low) / 4
        below, above = self.outer
        start = max(self.low - margin, -math.inf if below is None else below)
        end = min(self.high + margin, math.inf if above is None else above)
        return min(max((value - start) / (end - start), 0), 1) if end > start else 0.5

    def marks(self) -> list[tuple[float, int]]:
        """Each plan's value and number, the lowest first."""
        return sorted((value, number) for number, value in enumerate(self.values, 1))

    def captions(self) -> list[tuple[float, bool, str]]:
        """The plans' numbers: a place, whether below the bar, and the text. Plans that lie together share one."""
        groups: list[list[tuple[float, int]]] = []
        for value, number in self.marks():
            if not groups or self.place(value) - groups[-1][0][0] > TOGETHER:
                groups.append([])
            groups[-1].append((self.place(value), number))
        texts = (",".join(str(number) for _, number in own) if len(own) < 4 else f"{len(own)} plans" for own in groups)
        return [(own[0][0], at % 2 == 0, text) for at, (own, text) in enumerate(zip(groups, texts, strict=True))]

    @property
    def beyond(self) -> str:
        """What no plan passes, if that is more than the range."""
        if self.unbounded and self.outer == (None, None):
            return "unbounded"
        if None not in self.outer and [self.said(end or 0) for end in self.outer] == [
            self.said(self.low),
            self.said(self.high),
        ]:
            return ""
        return f"{self._bound(self.outer[0], math.floor)} to {self._bound(self.outer[1], math.ceil)}"


def quantities(changes: Changes) -> list[Quantity]:
    """In the model's order. Of many, those that the plans differ in most."""
    result, found = changes.result, []
    spans = np.array([decision.span for decision in result.decisions])
    moved = (changes.most - changes.least)[: changes.decisions] / spans
    for j in np.sort(np.argsort(-moved, kind="stable")[:MAX_SHOWN]).tolist():
        values, reference = changes.values[:, j].tolist(), float(changes.reference[j])
        low, high = min([reference, *values]), max([reference, *values])
        outer: tuple[float | None, float | None] = low, high
        if known := (result.ranges or {}).get(changes.names[j]):
            low, high, outer = known["low"], known["high"], (known["outer_low"], known["outer_high"])
        own = result.decisions[j]
        kind = (bool(own.integer), own.span, is_unbounded(own))
        found.append(Quantity(changes.labels[j], reference, values, low, high, outer, *kind))
    return found


def values_table(changes: Changes, shown: list[Quantity]) -> Table:
    """A row per quantity, and a column for the reference and for each plan."""
    reference = changes.reference_name.removeprefix("the ").replace("plan found", "found").removesuffix(" plan")
    header = ("plan", reference, *(str(number) for number in range(1, len(changes.values) + 1)))
    return [header, *((own.label, *map(own.said, (own.reference, *own.values))) for own in shown)]


def heading(changes: Changes) -> str:
    """What the chart shows."""
    left_out = f", for {MAX_SHOWN} of {changes.decisions:,} quantities" * (changes.decisions > MAX_SHOWN)
    return ("Ranges over all plans within the gap" if changes.result.ranges else "Ranges of these plans") + left_out
