"""A proven bound on the DBin of any near-optimal set.

With `k` the column sums of `n` solutions, DBin is a sum of terms `k (n - k)`. For any prices, each
term is at most its best value net of the price, and the prices paid back are at most `n` times the
most that one near-optimal solution can earn. That most is a MIP, and any dual bound of it serves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Certificate:
    """No near-optimal solution earns more than `most` at these `prices` on the scaled decisions."""

    prices: np.ndarray
    most: float

    def bound(self, share: np.ndarray, n: int) -> float:
        """The bound for sets of `n` solutions."""
        if n < 2:
            return 0.0
        k = np.clip(np.rint(n * (1 - self.prices / share) / 2), 0, n)
        net = (share * k * (n - k) - n * self.prices * k).sum()
        return float(2 * (net + n * n * self.most) / (n * (n - 1)))
