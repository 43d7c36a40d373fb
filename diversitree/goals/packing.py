"""The goal of a greater least distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from diversitree.diversity.separation import mean_pull
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome, Request
from diversitree.goals.requests import draw_donors, rows_apart
from diversitree.goals.spread import Spread

TOLERANCE = 0.05


class Packing(Goal):
    """Pushes solutions apart until none is too near another: one more than there are members, or all farther apart.

    It works on a trial set that has clashes. A pair's penalty grows for as long as it clashes.
    """

    name = "packing"
    phase = "polish"
    on_budget = True

    def __init__(self, state: State, spread: Spread) -> None:
        super().__init__(state)
        self._spread = spread
        self._aimed_at: tuple[int, int, float] | None = None
        self._trial: list[int] = []
        self._penalties = np.ones((0, 0))
        self._weights = np.ones(0)
        self._least = 0.0

    def claim(self) -> float:
        """See `Goal`."""
        return self._spread.packing_share if self._spread.is_active else 0.0

    def negligible(self) -> float:
        """See `Goal`."""
        return TOLERANCE / 2

    def request(self, priced: bool, donors: int) -> Request:
        """See `Goal`."""
        state = self.state
        selection = state.selection
        pool = state.pool
        region = state.region
        rng = state.rng
        self._aim()
        scaled = pool.scaled(self._trial)
        blame = (self._shortfalls(scaled) * self._penalties).sum(axis=1) + 1e-9
        if not (kept := np.isin(self._trial, selection.kept())).all():
            blame[kept] = 0
        blame += 0.2 * blame.mean() * (blame > 0)
        place = int(rng.choice(len(blame), p=blame / blame.sum()))
        start, others = pool.point(self._trial[place]), np.delete(scaled, place, axis=0)
        space, window = region.space, region.window
        penalties = np.delete(self._penalties[place], place).tolist()
        rows = rows_apart(region, start, others, self._weights, self._least, rng, penalties)
        # Among equals, the farthest from all leaves most room for the others.
        gain = 0.2 * mean_pull(space, scaled[place], others, rng) / space.share.max()
        return Request(
            gain=region.widened(gain),
            price=(0.1 * self._least if priced else 0.01) / max(window.width, 1e-3),
            start=start,
            cost=pool.costs[self._trial[place]],
            limit=min(region.aim, selection.ceiling),
            tolerance=TOLERANCE,
            priced=priced,
            rows=rows,
            donors=draw_donors(state, donors),
            place=place,
        )

    def take(self, task: Any, outcome: Outcome) -> float:
        """The gain is the shortfall removed."""
        rows = self.state.take(outcome.solutions)
        request = getattr(task, "request", None)
        gain = 0.0
        # While the task was out, the trial set may have given way to another.
        if request and self._aimed_at == self._situation() and request.place < len(self._trial):
            gain = self._try(request.place, rows)
        self._spread.note_step()
        return gain

    def _situation(self) -> tuple[int, int, float]:
        return self.state.epoch, len(self.state.selection.rows), self.state.selection.nearest

    def _try(self, place: int, rows: Sequence[int]) -> float:
        pool = self.state.pool
        scaled = pool.scaled(self._trial)

        def shortfall(row: int) -> float:
            apart = np.abs(scaled - pool.scaled([row])) @ self._weights
            return float(np.delete(np.maximum(self._least - apart, 0) * self._penalties[place], place).sum())

        before = shortfall(self._trial[place])
        self._trial[place] = min([*rows, self._trial[place]], key=shortfall)
        gain = (before - shortfall(self._trial[place])) / self._penalties[place].max()
        clashing = self._shortfalls(pool.scaled(self._trial)) > 0
        if not clashing.any():
            self.state.choose_set(self._trial)
            self._aimed_at = None
        elif not gain:
            self._penalties[place] += 0.5 * clashing[place]
            self._penalties[:, place] = self._penalties[place]
        return gain

    def _aim(self) -> None:
        selection = self.state.selection
        space = self.state.region.space
        if self._aimed_at == self._situation():
            return
        self._aimed_at = self._situation()
        self._trial = list(selection.rows)
        if selection.short:
            self._trial.append(int(self.state.rng.integers(len(self.state.pool))))
            self._weights, self._least = np.ones(len(space.columns)), selection.options.min_distance
        else:
            self._weights = space.share / space.share.max()
            least = selection.nearest / space.share.max()
            step = float(self._weights.min()) if space.all_binary else 0.01
            self._least = least + step * math.ceil(0.02 * least / step + 1e-9)
        self._penalties = np.ones((len(self._trial),) * 2)

    def _shortfalls(self, scaled: np.ndarray) -> np.ndarray:
        apart = np.array([np.abs(scaled - own) @ self._weights for own in scaled])
        np.fill_diagonal(apart, np.inf)
        return np.maximum(self._least - apart - 1e-9, 0)
