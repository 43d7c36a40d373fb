"""Diversity of a set. `scaled` has a row per solution and a column per decision, each from 0 to 1."""

import numpy as np


def dbin(scaled: np.ndarray, share: np.ndarray) -> float:
    """Mean distance over all pairs; `share` weighs the columns and sums to 1."""
    n = len(scaled)
    if n < 2:
        return 0.0
    # In a sorted column, the i-th value is added for i pairs and subtracted for n - 1 - i.
    pair_sums = (2.0 * np.arange(n) - (n - 1)) @ np.sort(scaled, axis=0)
    return float(pair_sums @ share) * 2 / (n * (n - 1))


def padded_dbin(scaled: np.ndarray, share: np.ndarray, count: int) -> float:
    """DBin of `count` solutions. A missing one counts as a copy of the most central: the copy that adds least."""
    return padded_mean(total_distances(scaled, share), count) if len(scaled) > 1 else 0.0


def padded_mean(totals: np.ndarray, count: int) -> float:
    """`padded_dbin` of two or more solutions, from the sum of each one's distances to the others."""
    n = len(totals)
    count = max(count, n)
    return float(totals.sum() + 2 * (count - n) * totals.min()) / (count * (count - 1))


def total_distances(scaled: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The sum of each solution's distances to the others."""
    n = len(scaled)
    if ((scaled == 0) | (scaled == 1)).all():
        sums = scaled.sum(axis=0)
        return scaled @ (share * (n - 2 * sums)) + share @ sums
    # In a sorted column, the i-th value lies above i others and below the rest.
    order = np.argsort(scaled, axis=0)
    rising = np.take_along_axis(scaled, order, axis=0)
    running = np.cumsum(rising, axis=0)
    totals = np.empty_like(rising)
    in_order = (2 * np.arange(1, n + 1) - n)[:, None] * rising + running[-1] - 2 * running
    np.put_along_axis(totals, order, in_order, axis=0)
    return totals @ share


def dall(scaled: np.ndarray, share: np.ndarray) -> float:
    """Mean variance of the columns."""
    return float(scaled.var(axis=0) @ share) if len(scaled) else 0.0


def distances(scaled: np.ndarray, share: np.ndarray, row: int) -> np.ndarray:
    """The distance from one solution to each."""
    return np.abs(scaled - scaled[row]) @ share
