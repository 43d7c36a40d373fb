"""Local search with row weighting: flips of binaries that pass through infeasible points, with no LP."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.methods.base import Outcome, Request
from diversitree.model.region import Region
from diversitree.settings import Settings
from diversitree.support.clock import Clock

SAMPLE = 150
"""A move is chosen from at most this many flips."""
MAX_CELLS = 8_000_000
TENURE = 3
STEPS = 1.5
"""A run is as long as this many steps of other methods."""
PRICE = 10.0
MEMORY = 0.99
"""The share of the rows' weights that the next run keeps."""
DUST = 1e-7


def suits(region: Region) -> bool:
    """Whether the model is linear, mostly binary, and small enough to hold each column's rows in a padded array."""
    problem = region.problem
    free = region.upper > region.lower
    if not problem.linear or (free & problem.binary).sum() <= 0.9 * free.sum():
        return False
    return bool(2 * free.sum() * np.bincount(problem.matrix.indices, minlength=len(free))[free].max() <= MAX_CELLS)


class Weighting:
    """Keeps the objective better than that of the best solution, and mends the rows that this breaks.

    Each move flips a variable that mends a broken row, then others until the objective is good enough again. The
    weight of a row grows for as long as it is broken, which drives the search on.
    """

    priced = True

    def __init__(self, region: Region, settings: Settings, clock: Clock, rng: np.random.Generator) -> None:
        problem = region.problem
        self._region, self._settings, self._clock, self._rng = region, settings, clock, rng
        self._columns = np.flatnonzero(region.movable & problem.binary)
        low, high = np.isfinite(problem.lhs), np.isfinite(problem.rhs)
        self.promise = 1.5 * (1 - (problem.lhs == problem.rhs).sum() / max(len(low), 1)) ** 2 + 0.05
        """One flip cannot keep an equation, so those are hard for it."""
        rows = vstack((problem.matrix[np.flatnonzero(low)], -problem.matrix[np.flatnonzero(high)]), format="csr")
        typical = abs(rows).sum(axis=1) / np.maximum(np.diff(rows.indptr), 1) + 1e-30
        self._rows = csr_array(rows / typical[:, None])
        self._sides = np.concatenate((problem.lhs[low], -problem.rhs[high])) / typical
        self._by_row = csr_array(self._rows[:, self._columns])
        by_column = self._by_row.tocsc()
        lengths = np.diff(by_column.indptr)
        filled = np.arange(max(lengths.max(initial=0), 1)) < lengths[:, None]
        # Padded with a row that always holds.
        self._places, self._entries = np.full(filled.shape, len(self._sides)), np.zeros(filled.shape)
        self._places[filled], self._entries[filled] = by_column.indices, by_column.data
        self._weights = np.ones(len(self._sides) + 1)

    def expected_ticks(self) -> float:
        """See `Method`."""
        # The weights take a while to tell the hard rows from the rest.
        warming_up = 5e-3 * self._entries.size * (self._weights.max() == 1)
        return STEPS * self._settings.step_ticks + min(warming_up, 500)

    def step(self, request: Request) -> Outcome:
        """See `Method`."""
        columns, rng, allowed = self._columns, self._rng, self.expected_ticks()
        problem, start, places, entries = self._region.problem, request.start, self._places, self._entries
        way = 1 - 2 * start[columns]
        # Moves are ranked by their loss, which is a poor guide where the gain outweighs the cost.
        price = request.price * PRICE
        cost, loss = problem.cost[columns], (price * problem.cost - request.gain)[columns]
        slack = np.append(self._rows @ start - self._sides, np.inf)
        weights = self._weights = 1 + MEMORY * (self._weights - 1)
        flipped_at = np.full(len(columns), -TENURE - 1.0)
        least = max(0.1 * float(np.abs(loss).min(initial=1, where=loss != 0)), 1e-9)
        over, ahead = request.cost - request.limit, -request.tolerance
        if over > 0:
            # Coming back into the window is a gain in itself.
            ahead = np.inf
        ticks, move, found = 0.0, 0, list[tuple[np.ndarray, float]]()

        def best_of(options: np.ndarray, change: np.ndarray) -> int:
            """The flip with the most mending per unit of loss, or the least breaking per unit of gain."""
            nonlocal ticks
            rested = options[flipped_at[options] < move - TENURE]
            options = rested if len(rested) else options
            if len(options) > SAMPLE:
                options = options[rng.integers(len(options), size=SAMPLE)]
            rows = places[options]
            before = slack[rows]
            after = before + entries[options] * way[options, None]
            mended = ((np.minimum(after, 0) - np.minimum(before, 0)) * weights[rows]).sum(axis=1)
            ticks += 0.03 + 0.9e-5 * rows.size + 1e-6 * len(columns)
            size = np.maximum(change[options] * way[options], least)
            return int(options[np.argmax((mended - 1e-6) / size - 1e-9 * flipped_at[options])])

        def flip(j: int) -> None:
            nonlocal over, ahead
            slack[places[j]] += entries[j] * way[j]
            over, ahead = over + cost[j] * way[j], ahead - loss[j] * way[j]
            way[j], flipped_at[j] = -way[j], move

        saving = -loss
        while ticks < allowed and (move % 64 or not self._clock.over()):
            move += 1
            while (over > 0 or ahead < 0) and ticks < 2 * allowed:
                options = np.flatnonzero((cost if over > 0 else loss) * way < 0)
                if not len(options):
                    return Outcome(found[::-1][:2], ticks + 1, own_price=True)
                flip(best_of(options, saving))
            broken = np.flatnonzero(slack < -DUST)
            if not len(broken) and over <= 0 <= ahead:
                point = start.copy()
                point[columns] = way < 0
                found.append((point, problem.objective(point)))
                ahead, ticks = -request.tolerance, ticks + 0.02 + 5e-6 * len(point)
            elif len(broken):
                weights[broken] += 1
                row = broken[rng.integers(len(broken))]
                span = slice(*self._by_row.indptr[row : row + 2])
                options = self._by_row.indices[span]
                options = options[self._by_row.data[span] * way[options] > 0]
                if not len(options):
                    break
                flip(best_of(options, loss))
        return Outcome(found[::-1][:2], ticks + 1, own_price=True)
