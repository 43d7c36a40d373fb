"""Pushes the known solutions outward in given directions: by slices where those pay, else by the whole LP."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from diversitree.backends.highs.extremes import Extreme
from diversitree.backends.highs.slices import linking_columns
from diversitree.backends.ticks import cold_ticks
from diversitree.diversity.extents import WAYS, Extents
from diversitree.model.region import Region
from diversitree.subsolvers.hull.inner import Inner
from diversitree.subsolvers.hull.outer import Outer
from diversitree.subsolvers.hull.questions import Question, Reply

LEAST_TICKS = 300.0
"""A quicker LP is always solved whole."""
LEVEL = 0.5
"""A slice is tried at most this share of the way from the known solutions to the cuts."""
TRIES = 8
"""A side for which no slice can be found this often goes to the whole LP."""
CLOSE = 0.002
"""With less than this share of a range in doubt, only the whole LP is asked."""

Side = tuple[int, int]
"""Down or up, and the place of a decision."""


@dataclass(frozen=True)
class Aim:
    """A direction over the decisions."""

    direction: np.ndarray
    side: Side | None = None
    """If it is the end of one range."""


class Explorer:
    """`extents` is always true: some blend gets to `reached`, and no solution beyond `possible`."""

    def __init__(self, region: Region, best: np.ndarray) -> None:
        problem, space = region.problem, region.space
        large = cold_ticks(problem.matrix) > LEAST_TICKS and region.window.width
        linking = linking_columns(problem, space.columns) if large else None
        self.columns = columns = space.columns if linking is None else linking
        self.inner = Inner(problem, region.window, columns, best)
        self.extents = Extents(WAYS * best[space.columns], WAYS * np.array([space.lower, space.upper]))
        self.settled = ~self.extents.open(space)
        """The sides of which nothing more is to be learnt."""
        self.endless = np.zeros_like(self.settled)
        self.ticks = 0.0
        self._region = region
        self._centre = best[columns]
        self._count = len(space.columns)
        cost, size = np.abs(problem.cost[columns]), np.abs(self._centre)
        unit = np.where(cost > 0, region.window.width / np.maximum(cost, 1e-300), 0.2 * np.maximum(size, size.mean()))
        unit = np.minimum(unit, (problem.upper - problem.lower)[columns])
        self._unit = np.where(unit > 0, unit, 1.0)
        """A first guess at how far each variable can move."""
        limit = region.window.limit + region.window.tolerance
        self._outer = None if linking is None else Outer(problem, columns, self._centre, self._unit, limit)
        self._stride, self._spent = 1.5, Counter[Side | None]()
        self.review()

    @property
    def slicing(self) -> bool:
        """Whether slices pay."""
        return self._outer is not None

    def widths(self) -> np.ndarray:
        """Of the ranges as far as they are known; a guess for those that no solution has moved in."""
        widths = self.extents.reached.sum(axis=0)
        guessed = ~self.settled.all(axis=0) & (widths < 0.1 * self._unit[: self._count])
        return np.where(guessed, 0.1 * self._unit[: self._count], widths)

    def doubts(self) -> np.ndarray:
        """For each side, what lies between reached and possible, as a share of the range."""
        with np.errstate(invalid="ignore", divide="ignore"):
            doubts = (self.extents.possible - self.extents.reached) / self.widths()
        return np.where(self.settled, 0.0, doubts)

    def sides(self, most: int, tolerance: float) -> list[Aim]:
        """Ends of ranges that are in more doubt than this. Those that have had least work come first."""
        sides = [(int(way), int(place)) for way, place in np.argwhere(self.doubts() > tolerance)]
        doubts = np.minimum(self.doubts(), 1)
        sides.sort(key=lambda side: (self._spent[side] + 1) / doubts[side])
        return [Aim(WAYS[side[0]] * (np.arange(self._count) == side[1]), side) for side in sides[:most]]

    def review(self) -> None:
        """Bring `extents` up to date."""
        inner, extents = self.inner, self.extents
        inside = inner.values[inner.uses <= 1 + 1e-6, : self._count]
        np.maximum(extents.reached, [-inside.min(axis=0), inside.max(axis=0)], out=extents.reached)
        for way, place in np.argwhere(~self.settled) if self._outer else ():
            assert self._outer
            heights = WAYS[way] * inner.values[:, place]
            extents.reached[way, place] = max(extents.reached[way, place], inner.farthest(heights) @ heights)
            bound = self._outer.farthest(WAYS[way] * (np.arange(len(self.columns)) == place))
            extents.possible[way, place] = min(extents.possible[way, place], bound)
        self.settled |= ~extents.open(self._region.space)

    def question(self, aim: Aim) -> Question | None:
        """A side goes to the whole LP once slices have cost it as much as that would."""
        if not aim.direction.any():
            return None
        whole, matrix = (
            Question(self._region.space.columns, aim.direction, self._region.window.limit),
            self._region.problem.matrix,
        )
        if not self._outer or (
            aim.side and (self._spent[aim.side] > cold_ticks(matrix) or self.doubts()[aim.side] < CLOSE)
        ):
            return whole
        inner, direction = self.inner, np.pad(aim.direction, (0, len(self.columns) - self._count))
        start, shape = inner.farthest(inner.values @ direction) @ inner.values, self._shape()
        gone = max(direction @ (start - self._centre), 0.3 * float(np.linalg.norm(direction @ shape)))
        step = min(LEVEL * (self._outer.farthest(direction) - direction @ start), self._stride * gone)
        values = self._outer.nearest(start, direction, step, shape) if step > 1e-4 * gone else None
        if values is None:
            self._spent[aim.side] += math.ceil(cold_ticks(matrix) / TRIES)
            return None
        problem = self._region.problem
        return Question(self.columns, np.clip(values, problem.lower[self.columns], problem.upper[self.columns]))

    def _shape(self) -> np.ndarray:
        """Moves along which the known solutions spread are taken for short."""
        inner = self.inner
        moves = (inner.values - self._centre) / np.maximum(inner.uses, 1)[:, None] / self._unit
        spread = moves.T @ moves / len(moves)
        spread += np.diag(0.1 * np.diag(spread) + 1 / len(moves) ** 2)
        return np.asarray(self._unit[:, None] * np.linalg.cholesky(spread))

    def take(self, aim: Aim, answer: Reply) -> None:
        """The answer to this aim's question."""
        self.ticks += answer.ticks
        self._spent[aim.side] += math.ceil(answer.ticks)
        use = None if answer.point is None else self.inner.add(answer.point)
        if not isinstance(answer, Extreme):
            if self._outer and answer.cut:
                self._outer.add(answer.cut)
            self._stride = min(max(self._stride * (0.85 if use is None or use > 2.5 else 1.2), 0.05), 2)
        elif aim.side:
            self.settled[aim.side], self.endless[aim.side] = True, answer.endless
            if answer.point is not None and not answer.endless:
                height = float(aim.direction @ answer.point[self._region.space.columns])
                self.extents.possible[aim.side] = min(self.extents.possible[aim.side], height)
