"""A symmetry group, taken apart into factors that act on separate variables.

A permutation `p` relabels `values` as `values[p]`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

MAX_ORDER = 5040
MAX_ENTRIES = 1_000_000
"""A group is listed in full if it has at most `MAX_ORDER` elements, which take at most this many numbers."""
RESTARTS = 8


@dataclass(frozen=True)
class Factor:
    """Symmetries that move only the variables `columns`. Everything else here is by position in `columns`."""

    columns: np.ndarray
    systems: tuple[np.ndarray, ...]
    """Each has a row per block of variables, such as a bin, and its rows may be put in any order."""
    others: tuple[np.ndarray, ...]
    """Permutations that generate the group together with the systems."""

    @property
    def only_blocks(self) -> bool:
        """Whether reordering one system's blocks is all there is."""
        return len(self.systems) == 1 and not self.others

    def generators(self) -> Iterator[np.ndarray]:
        """The swaps of neighbouring blocks, then the others."""
        for system in self.systems:
            for block in range(1, len(system)):
                permutation = np.arange(len(self.columns))
                permutation[system[[block - 1, block]]] = system[[block, block - 1]]
                yield permutation
        yield from self.others

    @cached_property
    def elements(self) -> np.ndarray | None:
        """The whole group, a permutation a row and the identity first, if it is small."""
        most = min(MAX_ORDER, MAX_ENTRIES // len(self.columns))
        if any(math.factorial(len(system)) > most for system in self.systems):
            return None
        fresh = [np.arange(len(self.columns), dtype=np.int32)]
        found = {fresh[0].tobytes(): fresh[0]}
        while fresh:
            frontier, fresh = np.array(fresh), []
            for generator in self.generators():
                fresh += [p for p in frontier[:, generator] if found.setdefault(p.tobytes(), p) is p]
                if len(found) > most:
                    return None
        return np.array(list(found.values()))

    def nearest(self, values: np.ndarray, target: np.ndarray) -> np.ndarray:
        """A permutation that brings `values` near to `target`, in the sum of absolute differences.

        It is the nearest for one system of blocks and for a small group. Else it is the best of some local searches.
        """
        identity = np.arange(len(values))
        if self.only_blocks:
            return _assigned(self.systems[0], identity, values, target)
        if self.elements is not None:
            return np.asarray(self.elements[np.argmin(np.abs(values[self.elements] - target).sum(axis=1))])
        rng = np.random.default_rng(0)
        starts = [identity, *(self._random(rng) for _ in range(RESTARTS))]
        ends = [self._descend(start, values, target, turn) for turn, start in enumerate(starts)]
        return min(ends, key=lambda permutation: np.abs(values[permutation] - target).sum())

    def _descend(self, permutation: np.ndarray, values: np.ndarray, target: np.ndarray, turn: int) -> np.ndarray:
        before = np.inf
        while 0 < (distance := np.abs(values[permutation] - target).sum()) < before * (1 - 1e-12):
            before = distance
            for system in self.systems[:: -1 if turn % 2 else 1]:
                permutation = _assigned(system, permutation, values, target)
            for other in self.others:
                tried = (permutation, permutation[other], other[permutation])
                permutation = min(tried, key=lambda moved: np.abs(values[moved] - target).sum())
        return permutation

    def _random(self, rng: np.random.Generator) -> np.ndarray:
        permutation = np.arange(len(self.columns))
        for _ in range(3):
            for system in self.systems:
                permutation[system] = permutation[rng.permutation(system)]
            for other in self.others:
                for _ in range(rng.integers(4)):
                    permutation = permutation[other]
        return permutation


def _assigned(system: np.ndarray, permutation: np.ndarray, values: np.ndarray, target: np.ndarray) -> np.ndarray:
    """`permutation`, followed by the order of the blocks that is nearest to `target`."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    cost = cdist(target[system], values[permutation[system]], "cityblock")
    places, blocks = linear_sum_assignment(cost)
    if cost[places, blocks].sum() >= np.trace(cost) * (1 - 1e-12):
        return permutation
    assigned = permutation.copy()
    assigned[system] = permutation[system[blocks]]
    return assigned


def factors(columns: np.ndarray, generators: list[np.ndarray]) -> list[Factor]:
    """The group of these permutations of `columns`, split where they move no variable in common."""
    from scipy.sparse.csgraph import connected_components

    moved = [np.flatnonzero(generator != np.arange(len(columns))) for generator in generators]
    ends = np.concatenate(moved), np.concatenate([np.full(len(some), some[0]) for some in moved])
    _, part = connected_components(coo_array((np.ones(len(ends[0])), ends), (len(columns),) * 2), directed=False)
    parts: dict[int, list[np.ndarray]] = {}
    for generator, some in zip(generators, moved, strict=True):
        parts.setdefault(int(part[some[0]]), []).append(generator)
    found = []
    for number, some_generators in parts.items():
        support = np.flatnonzero(part == number)
        found.append(_factor(columns[support], [np.searchsorted(support, g[support]) for g in some_generators]))
    return found


def _factor(columns: np.ndarray, generators: list[np.ndarray]) -> Factor:
    identity = np.arange(len(columns))
    distinct = list({generator.tobytes(): generator for generator in generators}.values())
    others = tuple(generator for generator in distinct if (generator[generator] != identity).any())
    swaps = np.array([g for g in distinct if (g[g] == identity).all()], dtype=int).reshape(-1, len(columns))
    moves, unused, systems = swaps != identity, np.ones(len(swaps), dtype=bool), []
    sizes = moves.sum(axis=1)
    while unused.any():
        seed = int(np.argmax(unused))
        unused[seed] = False
        candidates = unused & (sizes == sizes[seed])
        first = _first_block(swaps[seed], moves[candidates])
        blocks, taken = [first, swaps[seed][first]], moves[seed].copy()
        for block in blocks:
            # A swap of this size that carries a whole block to new variables moves nothing else.
            for swap in np.flatnonzero(candidates & unused & moves[:, block[0]]):
                if not taken[image := swaps[swap][block]].any():
                    blocks.append(image)
                    taken[image], unused[swap] = True, False
        systems.append(np.array(sorted(blocks, key=min)))
    return Factor(columns, tuple(sorted(systems, key=lambda system: -system.size)), others)


def _first_block(swap: np.ndarray, other_moves: np.ndarray) -> np.ndarray:
    """One variable of each pair that `swap` exchanges: those that another swap moves too, if there is such a swap."""
    lower = np.flatnonzero(swap > np.arange(len(swap)))
    halves = np.flatnonzero((other_moves[:, lower] != other_moves[:, swap[lower]]).all(axis=1))
    return np.where(other_moves[halves[0], lower], lower, swap[lower]) if len(halves) else lower
