"""A proven bound on the DBin of any near-optimal set.

With `k` the column sums of `n` solutions, DBin is a sum of terms `k (n - k)`. For any prices, each
term is at most its best value net of the price, and the prices paid back are at most `n` times the
most that one near-optimal solution can earn. That most is a MIP, and any dual bound of it serves.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from diversitree.methods.job import Job
from diversitree.methods.pusher import Pusher

ROUNDS = 12
HULL_STEPS = 300
ROUND_WORK = 150_000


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


def _centre(scaled: csr_array, share: np.ndarray) -> np.ndarray:
    """The point of the rows' convex hull with the greatest `f (1 - f)`, by Frank-Wolfe steps."""
    centre = np.asarray(scaled.mean(axis=0))
    for _ in range(HULL_STEPS):
        slope = share * (1 - 2 * centre)
        row = int(np.argmax(scaled @ slope))
        towards = scaled[row : row + 1].toarray()[0] - centre
        if slope @ towards < 1e-9:
            break
        centre += min(slope @ towards / (2 * share @ towards**2), 1) * towards
    return centre


def _scaled_pool(job: Job) -> csr_array:
    values = job.pool.points()[:, job.space.columns]
    return values if job.space.all_binary else csr_array(job.space.scale(values.toarray()))


def _prices(job: Job, n: int) -> np.ndarray:
    # A column's sum is whole, so slopes steeper than those from 0 to 1 and from n - 1 to n only lose.
    centre = np.clip(_centre(_scaled_pool(job), job.space.share), 0.5 / n, 1 - 0.5 / n)
    return job.space.share * (1 - 2 * centre)


def certify(job: Job, n: int, *, pool_is_all: bool) -> list[Certificate]:
    """Certificates aimed at sets of `n`. Solutions met on the way join the pool."""
    space = job.space
    if not space.bounded.all():
        return []
    found = [Certificate(np.zeros(len(space.share)), 0.0)]
    if pool_is_all and space.integer.all():
        prices = _prices(job, n)
        return [*found, Certificate(prices, float((_scaled_pool(job) @ prices).max()))]
    unit = space.share.max() / n
    with closing(Pusher(job, thorough=True)) as pusher:
        for _ in range(ROUNDS):
            if job.clock.over():
                break
            prices, size = _prices(job, n), len(job.pool)
            start = job.pool.point(int(np.argmax(_scaled_pool(job) @ prices)))
            with job.clock.share(0.6):
                push = pusher.push(prices / space.span / unit, ROUND_WORK, start=start)
            for point, cost in push.solutions:
                job.offer(point, cost)
            if push.bound < -1e19:
                break  # "Infeasible", though the pool is not empty: numerical trouble, and no proof.
            most = (push.bound + 1e-6 * (1 + abs(push.bound))) * unit - prices @ (space.origin / space.span)
            found.append(Certificate(prices, max(most, float((_scaled_pool(job) @ prices).max()))))
            if len(job.pool) == size:
                break
    return found
