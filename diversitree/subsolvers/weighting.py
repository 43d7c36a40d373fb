"""Local search with row weighting: flips of binaries that pass through infeasible points, with no LP."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.engine.state import State
from diversitree.engine.subsolver import Employer
from diversitree.engine.task import Outcome, Request
from diversitree.engine.workspace import Workspace
from diversitree.model.region import Region
from diversitree.subsolvers.step import Step, Stepper

MAX_CELLS = 8_000_000
DUST = 1e-7


class Weighting(Stepper):
    """For covering and packing."""

    priced = True

    def __init__(self, name: str, state: State, goal: Employer) -> None:
        super().__init__(name, state, goal)
        problem = state.model.problem
        # One flip cannot keep an equation, so those are hard for it.
        equations = (problem.lhs == problem.rhs).sum() / max(len(problem.lhs), 1)
        self._promise = 1.5 * (1 - equations) ** 2 + 0.05
        self._ticks = state.settings.local.weighting_steps * state.settings.step_ticks
        self._judged: tuple[Region | None, bool] = (None, False)

    def promise(self) -> float:
        """See `Subsolver`."""
        region = self.state.region
        if self._judged[0] is not region:
            self._judged = (region, _suits(region))
        return self._promise if self._judged[1] else 0.0

    def expected_ticks(self) -> float:
        """See `Subsolver`."""
        return self._ticks + min(1e-2 * self.state.model.problem.matrix.nnz, 500)

    def step(self, request: Request) -> Step:
        """See `Stepper`."""
        return _Flipping(request, max(self._ticks, self.state.least_task_ticks))


@dataclass(frozen=True)
class _Flipping(Step):
    ticks: float

    def search(self, workspace: Workspace) -> Outcome:
        if not _suits(workspace.region):
            return Outcome(own_price=True)
        # The rows' weights are worth keeping until many more variables are fixed.
        version = int(workspace.region.movable.sum()).bit_length()
        return workspace.resident("weighting", lambda: _WeightedSearch(workspace), version).step(
            self.request, self.ticks
        )


def _suits(region: Region) -> bool:
    """Whether the model is linear, mostly binary, and small enough to hold each column's rows in a padded array."""
    problem = region.problem
    free = region.upper > region.lower
    if not problem.linear or (free & problem.binary).sum() <= 0.9 * free.sum():
        return False
    return bool(2 * free.sum() * np.bincount(problem.matrix.indices, minlength=len(free))[free].max() <= MAX_CELLS)


class _WeightedSearch:
    """Keeps the objective better than that of the best solution, and mends the rows that this breaks.

    Each move flips a variable that mends a broken row, then others until the objective is good enough again. The
    weight of a row grows for as long as it is broken, which drives the search on.
    """

    def __init__(self, workspace: Workspace) -> None:
        region = workspace.region
        problem = region.problem
        self._problem = problem
        self._params = workspace.settings.local
        self._clock = workspace.clock
        self._rng = workspace.rng
        self._columns = np.flatnonzero(region.movable & problem.binary)
        low, high = np.isfinite(problem.lhs), np.isfinite(problem.rhs)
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

    def step(self, request: Request, allowed: float) -> Outcome:
        params = self._params
        columns = self._columns
        rng = self._rng
        # The weights take a while to tell the hard rows from the rest.
        warming_up = 5e-3 * self._entries.size * (self._weights.max() == 1)
        allowed += min(warming_up, 500)
        problem, start, places, entries = self._problem, request.start, self._places, self._entries
        way = 1 - 2 * start[columns]
        price = request.price * params.weighting_price
        cost, loss = problem.cost[columns], (price * problem.cost - request.gain)[columns]
        slack = np.append(self._rows @ start - self._sides, np.inf)
        weights = self._weights = 1 + params.weighting_memory * (self._weights - 1)
        flipped_at = np.full(len(columns), -params.weighting_tenure - 1.0)
        least = max(0.1 * float(np.abs(loss).min(initial=1, where=loss != 0)), 1e-9)
        over, ahead = request.cost - request.limit, -request.tolerance
        if over > 0:
            # Coming back into the window is a gain in itself.
            ahead = np.inf
        ticks, move, found = 0.0, 0, list[tuple[np.ndarray, float]]()

        def best_of(options: np.ndarray, change: np.ndarray) -> int:
            """The flip with the most mending per unit of loss, or the least breaking per unit of gain."""
            nonlocal ticks
            rested = options[flipped_at[options] < move - params.weighting_tenure]
            options = rested if len(rested) else options
            if len(options) > params.weighting_sample:
                options = options[rng.integers(len(options), size=params.weighting_sample)]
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
                    return Outcome(solutions=found[::-1][:2], ticks=ticks + 1, own_price=True)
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
        return Outcome(solutions=found[::-1][:2], ticks=ticks + 1, own_price=True)
