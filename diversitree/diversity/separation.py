"""Distance to one solution as a linear function, for a solver to work with."""

from __future__ import annotations

import numpy as np

from diversitree.model.space import Space


def directions(space: Space, scaled: np.ndarray, others: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each of the `others` and each decision, the way (1 or -1) that leads away from it, seen from `scaled`.

    `directions * (x - others)` is at most `abs(x - others)`. For binaries it is equal, for every `x`.
    """
    if space.all_binary:
        return 1 - 2 * others
    roomier = np.where(scaled + rng.uniform(-0.2, 0.2, len(scaled)) < 0.5, 1.0, -1.0)
    apart = np.abs(scaled - others) > space.step / space.span / 2
    return np.where(space.binary, 1 - 2 * others, np.where(apart, np.sign(scaled - others), roomier))


def mean_pull(space: Space, scaled: np.ndarray, others: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """How the mean distance to the `others` grows with each decision.

    Along a range it is convex. Half of the time this gives its slope at `scaled`, which is sure to gain; else the
    slope of a chord, which may find a better end.
    """
    if space.all_binary or rng.random() < 0.5:
        noise = 0.0 if space.all_binary else rng.normal(0, 0.15, len(scaled)) * ~space.binary
        return space.pull(others.mean(axis=0) + noise)
    return space.share / space.span * directions(space, scaled, others, rng).mean(axis=0) * space.bounded
