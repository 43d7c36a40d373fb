"""A linear model as a coloured graph, whose automorphisms are the model's symmetries.

Colours are 64-bit hashes, so that one sparse product refines them all and equal structure gets equal colours.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from diversitree.model.problem import Problem
from diversitree.model.space import Space

NODE_WORK = 10
ROUND_WORK = 10_000
"""A round of refinement costs one unit of work per edge, `NODE_WORK` per node, and this much besides."""


class Undecided(Exception):
    """The model's symmetries cannot be established. The message says why."""


@dataclass
class Budget:
    """Deterministic work that is left."""

    left: float
    hurry: Callable[[], bool] = lambda: False
    """Whether time is up, which ends it too."""

    def spend(self, work: float) -> None:
        """Raises `Undecided` once there is none."""
        self.left -= work
        if self.left < 0 or self.hurry():
            raise Undecided("the search for the model's symmetries reached its work limit")


def mix(bits: np.ndarray) -> np.ndarray:
    """Scramble 64-bit words, one to one (SplitMix64)."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def recoloured(colours: np.ndarray, *properties: np.ndarray) -> np.ndarray:
    """Colours that also tell these numbers apart."""
    for numbers in properties:
        colours = mix(mix(colours) ^ (np.asarray(numbers, dtype=float) + 0.0).view(np.uint64))
    return colours


def variable_colours(problem: Problem, space: Space) -> np.ndarray:
    """All that a symmetry must preserve of a variable, but for its rows."""
    blank = np.zeros(len(problem.names), dtype=np.uint64)
    colours = recoloured(blank, problem.cost, problem.lower, problem.upper, problem.integer)
    colours[space.columns] = recoloured(colours[space.columns], space.weight, space.origin, space.span)
    return colours


def repeated(colours: np.ndarray) -> np.ndarray:
    """Which have a colour that another has too."""
    _, cell, sizes = np.unique(colours, return_inverse=True, return_counts=True)
    return np.asarray(sizes[cell] > 1)


@dataclass(frozen=True)
class ModelGraph:
    """The first nodes are the variables `columns`, the others rows. An edge holds the hash of its coefficient."""

    columns: np.ndarray
    edges: csr_array
    colours: np.ndarray

    @classmethod
    def of(cls, problem: Problem, space: Space, budget: Budget) -> ModelGraph | None:
        """The part of the model that a symmetry may move; None if no decision is in it."""
        colours = variable_colours(problem, space)
        if not repeated(colours[space.columns]).any():
            return None
        matrix, row_colours = _rows(problem)
        edges = csr_array(block_array([[None, matrix.T], [matrix, None]], dtype=np.uint64))
        whole = cls(np.arange(len(colours)), edges, np.concatenate([colours, row_colours]))
        colours = whole.refined(whole.colours, budget, space.columns)
        movable = repeated(colours)
        if not movable[space.columns].any():
            return None
        # Refined colours already say how each node is joined to those that cannot move.
        nodes = np.flatnonzero(movable)
        return cls(nodes[nodes < len(problem.names)], edges[nodes][:, nodes], colours[nodes])

    def refined(self, colours: np.ndarray, budget: Budget, watched: np.ndarray | None = None) -> np.ndarray:
        """Split colours by those of the neighbours, until none splits or the `watched` nodes all differ."""
        cells, before = _count(colours), 0
        while cells > before and (watched is None or _count(colours[watched]) < len(watched)):
            budget.spend(self.edges.nnz + NODE_WORK * len(colours) + ROUND_WORK)
            colours = mix(colours + self.edges @ mix(colours))
            cells, before = _count(colours), cells
        return colours

    def told_apart(self, colours: np.ndarray, budget: Budget) -> np.ndarray:
        """Single out one variable after another in a refined colouring, until no two are alike.

        This is one path of the search that BLISS makes. Two colourings that end in the same colours are relabelings.
        """
        while (alike := np.flatnonzero(repeated(colours[: len(self.columns)]))).size:
            colours = colours.copy()
            colours[alike[np.argmin(colours[alike])]] ^= np.uint64(1)
            colours = self.refined(colours, budget)
        return colours

    def coloured_by(self, values: np.ndarray) -> np.ndarray:
        """The colours, split by a number for each of the model's variables."""
        return recoloured(self.colours, np.pad(values[self.columns], (0, len(self.colours) - len(self.columns))))

    def generators(self) -> list[np.ndarray]:
        """Permutations of `columns`, by position, that generate all symmetries."""
        graph, _, extra = self._simple
        found = graph.automorphism_group(color=_ranks(np.concatenate([self.colours, extra])))
        return [np.array(permutation[: len(self.columns)]) for permutation in found]

    def canonical(self, colours: np.ndarray) -> bytes:
        """A digest that two colourings share exactly if a symmetry turns one into the other."""
        graph, ends, extra = self._simple
        colours = np.concatenate([colours, extra])
        order = np.array(graph.canonical_permutation(color=_ranks(colours)))
        first, second = np.argsort(order)[ends]
        edges = np.sort(np.minimum(first, second) * len(order) + np.maximum(first, second))
        return hashlib.blake2b(colours[order].tobytes() + edges.tobytes(), digest_size=20).digest()

    @cached_property
    def _simple(self) -> tuple[Any, np.ndarray, np.ndarray]:
        """For BLISS, whose edges have no colours: the graph, its edges, and the colours of the nodes added.

        An edge gets a node in its middle, unless the colours of its ends imply its coefficient.
        """
        import igraph

        edges = self.edges[: len(self.columns)].tocoo()
        pair = mix(mix(self.colours[edges.row]) + self.colours[edges.col])
        kinds = pair[np.unique(mix(pair + edges.data), return_index=True)[1]]
        split = np.isin(pair, kinds[repeated(kinds)])
        middle = len(self.colours) + np.arange(split.sum())
        parts = [(edges.row[~split], edges.col[~split]), (edges.row[split], middle), (middle, edges.col[split])]
        ends = np.hstack(parts).astype(np.int64)
        return igraph.Graph(len(self.colours) + len(middle), ends.T.tolist()), ends, edges.data[split]


def _rows(problem: Problem) -> tuple[csr_array, np.ndarray]:
    """The rows' hashed coefficients and colours, alike for rows that differ only by a factor."""
    matrix, lhs, rhs = problem.matrix, problem.lhs, problem.rhs
    row = np.repeat(np.arange(len(lhs)), np.diff(matrix.indptr))
    largest = np.full(len(lhs), 1e-300)
    np.maximum.at(largest, row, np.abs(matrix.data))
    # A row that reads the same when negated is taken both ways.
    lean = np.where(lhs == -rhs, np.bincount(row, np.sign(matrix.data), len(lhs)), np.where(rhs > -lhs, 1, -1))
    used = (np.diff(matrix.indptr) > 0) & (np.isfinite(lhs) | np.isfinite(rhs))
    kept, turned = np.flatnonzero(used & (lean >= 0)), np.flatnonzero(used & (lean <= 0))
    both, scale = csr_array(vstack([matrix[kept], -matrix[turned]])), largest[np.concatenate([kept, turned])]
    coefficients = recoloured(np.zeros(both.nnz, np.uint64), both.data / np.repeat(scale, np.diff(both.indptr)))
    sides = np.concatenate([lhs[kept], -rhs[turned]]) / scale, np.concatenate([rhs[kept], -lhs[turned]]) / scale
    hashed = csr_array((coefficients | np.uint64(1), both.indices, both.indptr), shape=both.shape)
    return hashed, recoloured(np.ones(len(scale), np.uint64), *sides)


def _count(colours: np.ndarray) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(colours))))


def _ranks(colours: np.ndarray) -> list[int]:
    return list(np.unique(colours, return_inverse=True)[1].tolist())
