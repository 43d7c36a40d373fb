"""Which integer variables a polishing step may change, and which kind of step is paying off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diversitree.methods.job import Job

FIRST_SIZE = 60
EXPLORATION = 0.3


@dataclass
class Kind:
    """One kind of step, with its record."""

    name: str
    tolled: bool
    """Whether cost stays in the objective, which keeps the MIP easy where cost is a hard constraint."""
    size: float
    """The share of the integers to free. It grows while steps finish and shrinks while they do not."""
    gain: float = 0.0
    work: float = 0.0

    def learn(self, gain: float, work: int, finished: bool) -> None:
        """Take in the outcome of a step. Old ones fade."""
        self.gain = 0.8 * self.gain + gain
        self.work = 0.8 * self.work + work
        self.size = float(np.clip(self.size * (1.4 if finished else 0.75), 0.01, 1))


class Neighbourhoods:
    """Draws neighbourhoods of a solution."""

    def __init__(self, job: Job) -> None:
        self._job = job
        size = min(FIRST_SIZE / max(self._movable.sum(), 1), 0.5)
        self._kinds = [
            Kind("crossover", False, size),
            Kind("linked", True, size),
            Kind("support", False, 0.3),
            Kind("linked", False, size),
            Kind("crossover", True, size),
        ]
        self._pattern = (job.problem.matrix != 0).astype(float)
        self._transposed = self._pattern.T.tocsr()
        self._per_row = 1 / np.maximum(self._pattern.sum(axis=1), 1)
        self._per_column = 1 / np.maximum(self._pattern.sum(axis=0), 1)

    @property
    def _movable(self) -> np.ndarray:
        return self._job.problem.integer & (self._job.upper > self._job.lower)

    def next_kind(self) -> Kind:
        """Each kind once, then mostly those with the best gain per work."""
        for kind in self._kinds:
            if not kind.work:
                return kind
        rates = np.array([kind.gain / kind.work for kind in self._kinds])
        odds = rates + EXPLORATION * rates.max() + 1e-30
        return self._kinds[self._job.rng.choice(len(odds), p=odds / odds.sum())]

    def fixed(self, kind: Kind, point: np.ndarray, score: np.ndarray) -> np.ndarray:
        """The integers that keep their values from `point`."""
        fixed = self._movable
        noise = self._job.rng.random(len(point))
        if kind.name == "support":
            # Zeros stay free: those that clash with what is kept are fixed by presolving.
            return fixed & (point != 0) & (noise > kind.size)
        urge = self._linked(point, score) * (1 + noise) if kind.name == "linked" else self._differing(point) + noise
        candidates = np.flatnonzero(fixed)
        order = np.lexsort((noise[candidates], -urge[candidates]))
        fixed[candidates[order[: int(kind.size * len(candidates)) + 2]]] = False
        return fixed

    def _linked(self, point: np.ndarray, score: np.ndarray) -> np.ndarray:
        """Closeness, through shared rows, to a few decisions that it would pay to change."""
        space, rng = self._job.space, self._job.rng
        gain = score * (1 - 2 * space.scale(point[space.columns])) * self._movable[space.columns]
        heat = np.zeros(len(point))
        heat[space.columns[np.argsort(-gain * rng.random(len(gain)))[: rng.integers(1, 4)]]] = 1
        for _ in range(8):
            heat += self._transposed @ (self._per_row * (self._pattern @ (self._per_column * heat)))
        return heat * self._per_column

    def _differing(self, point: np.ndarray) -> np.ndarray:
        """Where a few other solutions of the pool differ from `point`, the first of them counting most."""
        pool = self._job.pool
        others = self._job.rng.integers(len(pool), size=4)
        return np.array([8, 4, 2, 1]) @ np.array([pool.point(row) != point for row in others])
