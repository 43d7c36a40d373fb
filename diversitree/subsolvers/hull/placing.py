"""Places the plans among the blends of known solutions, one at a time, by tiny LPs."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist, pdist

from diversitree.backends.highs.dense import DenseLp
from diversitree.diversity.metrics import dbin
from diversitree.subsolvers.hull.inner import INSIDE, Inner

DRAWN, DISTINCT = 60, 0.005
ROOM_WORTH = 6.0
"""A unit of distance to the nearest plan is worth this many of mean distance."""


class Placing:
    """Each plan seeks the greatest mean distance to the others, and `apart` times the set's mean to the nearest."""

    def __init__(self, inner: Inner, count: int, apart: float, rng: np.random.Generator, *, keep_best: bool) -> None:
        self._inner, self._apart, self._rng, self._first, self._lp = inner, apart, rng, int(keep_best), DenseLp()
        self._weights = np.ones((count, 1))
        self.directions: list[np.ndarray] = []
        """For each plan that may move, where a new solution would be of most use to it."""

    @property
    def weights(self) -> np.ndarray:
        """A row for each plan."""
        return np.pad(self._weights, [(0, 0), (0, len(self._inner.uses) - self._weights.shape[1])])

    def score(self, scale: np.ndarray) -> float:
        """Of the whole set. `scale` turns a difference in each decision into a distance."""
        apart = pdist(self.weights @ self._places(scale), "cityblock")
        return float(apart.mean() + ROOM_WORTH * min(apart.min(), self._enough(apart.mean())))

    def improve(self, scale: np.ndarray) -> None:
        """Move each plan once: within its order to the others on each decision, or to another order."""
        known, rng, self._weights, self.directions = self._places(scale), self._rng, self.weights, []
        tips = known / np.maximum(self._inner.uses, 1)[:, None]
        for plan in range(self._first, len(self._weights)):
            places = self._weights @ known
            others, enough = np.delete(places, plan, axis=0), self._enough(dbin(places, np.ones(len(scale))))
            noise = rng.normal(0, 1, len(scale)) * (np.ptp(tips, axis=0) + 1e-9)
            # A tie at the end of a range is best broken inward.
            nudge = 1e-6 * (0.3 * noise + (tips.min(axis=0) + tips.max(axis=0)) / 2 - places[plan])
            drawn = tips[rng.permutation(len(tips))[:DRAWN]]
            elsewhere = drawn[np.argmax(_worth(drawn, others, enough))] + rng.choice((1e-6, 0.3)) * noise
            moves = [
                self._move(known, others, np.sign(own - others), enough) for own in (places[plan] + nudge, elsewhere)
            ]
            offers = np.array([self._weights[plan], *(weights for weights, _ in moves)])
            self._weights[plan] = offers[np.argmax(_worth(offers @ known, others, enough))]
            self.directions.append(scale * moves[rng.integers(2)][1])

    def _places(self, scale: np.ndarray) -> np.ndarray:
        values = self._inner.values[:, : len(scale)]
        return np.asarray((values - values[0]) * scale)

    def _enough(self, mean: float) -> float:
        return max(self._apart, DISTINCT) * mean if self._apart < math.inf else math.inf

    def _move(
        self, known: np.ndarray, others: np.ndarray, ways: np.ndarray, enough: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best blend if distances are measured these ways, and the direction that its LP's prices give."""
        size, count, apart = len(known), len(others), ways @ known.T
        rows = np.block([[apart, -np.ones((count, 1))], [np.ones(size), 0], [np.minimum(self._inner.uses, 1e6), 0]])
        sides = np.r_[(ways * others).sum(axis=1), 1, -math.inf], np.r_[np.full(count, math.inf), 1, INSIDE]
        bounds = np.r_[np.zeros(size), -math.inf], np.r_[np.ones(size), enough]
        gain = np.append(apart.mean(axis=0), ROOM_WORTH)
        if not (found := self._lp.maximise(gain, rows, sides, bounds)):
            return np.eye(1, size)[0], ways.mean(axis=0)
        return self._inner.within(found[0][:size]), (1 / count + np.abs(found[1][:count])) @ ways


def _worth(places: np.ndarray, others: np.ndarray, enough: float) -> np.ndarray:
    apart = cdist(places, others, "cityblock")
    return np.asarray(apart.mean(axis=1) + ROOM_WORTH * np.minimum(apart.min(axis=1), enough))
