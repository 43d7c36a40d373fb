"""Which variables a step may change. Each function gives them for a request and a size from 0 to 1."""

from __future__ import annotations

from copy import copy
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from diversitree.engine.task import Request
from diversitree.model.region import Region
from diversitree.settings import parameters

SPREADING_ROUNDS = 8


class Neighbourhoods:
    """Draws neighbourhoods of a request's start."""

    def __init__(self, region: Region, params: parameters.Lns, rng: np.random.Generator) -> None:
        self._params = params
        self._region, self._rng = region, rng
        self._movable, self._continuous = region.movable, ~region.problem.integer

    def among(self, integers: np.ndarray) -> Neighbourhoods:
        """The same, over just these integers."""
        fewer = copy(self)
        fewer._graph = self._graph
        fewer._movable = self._movable & integers
        return fewer

    def crossover(self, request: Request, size: float) -> np.ndarray:
        """Integers on which a few other solutions differ from the start, the first of them counting most."""
        urge = self._rng.random(len(request.start))
        for rank, donor in enumerate(request.donors):
            urge += 2 ** (len(request.donors) - rank) * (donor != request.start)
        return self._top(urge, self._movable, size) | self._continuous

    def linked(self, request: Request, size: float) -> np.ndarray:
        """Integers that are close, through shared rows, to a few that it would pay to change."""
        return self._top(self._closeness(request), self._movable, size) | self._continuous

    def local(self, request: Request, size: float) -> np.ndarray:
        """The same for continuous variables too, so that the sub-MIP is small however large the model."""
        return self._top(self._closeness(request), self._region.upper > self._region.lower, size)

    def support(self, request: Request, size: float) -> np.ndarray:
        """Some integers that are not zero, and those that are zero and could take their place."""
        used = self._movable & (request.start != 0)
        dropped = self._top(self._rng.random(len(used)), used, size)
        spare = self._movable & ~used
        if spare.sum() > self._params.most_spare:
            spare &= ~self._clashing(request.start, dropped | spare | self._continuous)
        if spare.sum() > self._params.most_spare:
            pattern, transposed, _, per_column = self._graph
            fit = per_column * (transposed @ (pattern @ dropped > 0)) + 0.3 * self._rng.random(len(used))
            spare = self._top(fit, spare, self._params.most_spare / spare.sum())
        return dropped | spare | self._continuous

    def _clashing(self, start: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The variables that cannot rise by 1 without filling a row that nothing else can make room in."""
        problem = self._region.problem
        rows, transposed = problem.matrix, self._positive_rows
        room = problem.rhs - rows @ np.where(free, np.maximum(problem.lower, -1e20), start)
        blocked = transposed.data > room[transposed.indices] + 1e-6
        return np.bincount(np.repeat(np.arange(len(start)), np.diff(transposed.indptr)), blocked, len(start)) > 0

    @cached_property
    def _positive_rows(self) -> csr_array:
        """By column, the entries of the rows that have no negative one."""
        matrix = self._region.problem.matrix
        kept = csr_array(matrix * ((matrix < 0).sum(axis=1) == 0)[:, None])
        kept.eliminate_zeros()
        return kept.T.tocsr()

    def _top(self, urge: np.ndarray, among: np.ndarray, size: float) -> np.ndarray:
        candidates = self._rng.permutation(np.flatnonzero(among))
        free = np.zeros(len(urge), dtype=bool)
        free[candidates[np.argsort(-urge[candidates], kind="stable")[: int(size * len(candidates)) + 2]]] = True
        return free

    def _gain_of_change(self, request: Request) -> np.ndarray:
        region, gain = self._region, request.gain
        with np.errstate(invalid="ignore"):
            ends = np.fmax(gain * (region.upper - request.start), gain * (region.lower - request.start))
        flip = np.where(region.problem.binary, gain * (1 - 2 * request.start), ends)
        return np.where(np.isfinite(flip), flip, 0.0)

    @cached_property
    def _graph(self) -> tuple[csr_array, csr_array, np.ndarray, np.ndarray]:
        region = self._region
        pattern = csr_array((region.problem.matrix != 0).astype(float) * (region.upper > region.lower))
        pattern.eliminate_zeros()
        per_row, per_column = (1 / np.maximum(pattern.sum(axis=axis), 1) for axis in (1, 0))
        return pattern, pattern.T.tocsr(), per_row, per_column

    def _closeness(self, request: Request) -> np.ndarray:
        pattern, transposed, per_row, per_column = self._graph
        rng, heat = self._rng, np.zeros(len(request.start))
        worth = np.maximum(self._gain_of_change(request), 0) + 0.1 * (request.start != 0) + 1e-3
        worth *= self._movable if self._movable.any() else 1
        heat[np.argsort(-np.log(rng.random(len(heat))) / (worth + 1e-30))[: rng.integers(1, 4)]] = 1
        for _ in range(SPREADING_ROUNDS):
            heat += transposed @ (per_row * (pattern @ (per_column * heat)))
        return heat * per_column * (1 + rng.random(len(heat)))
