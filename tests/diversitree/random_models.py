"""Small random models, and their near-optimal solutions by brute force."""

import itertools
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st
from pyscipopt import Model, quicksum


@dataclass
class Small:
    """Binaries, then general integers from 0 to 2, then one continuous variable from 0 to 4 if `continuous`."""

    binaries: int
    integers: int
    continuous: bool
    matrix: np.ndarray
    low: np.ndarray
    high: np.ndarray
    cost: np.ndarray
    constant: int
    sign: int

    def build(self):
        model = Model()
        x = [model.addVar(f"b{j}", "B") for j in range(self.binaries)]
        x += [model.addVar(f"i{j}", "I", ub=2) for j in range(self.integers)]
        x.append(model.addVar("c", ub=4 * self.continuous))
        for row, low, high in zip(self.matrix, self.low, self.high, strict=True):
            model.addCons(low <= (quicksum(int(a) * v for a, v in zip(row, x, strict=True)) <= high))
        objective = quicksum(float(c) * v for c, v in zip(self.cost, x, strict=True)) + self.constant
        model.setObjective(objective, "minimize" if self.sign == 1 else "maximize")
        return model

    def near_optimal(self, gap, abs_gap, width=None):
        """The optimum, and the distinct vectors of the first `width` variables within the gap."""
        # The continuous variable has coefficients of 0, 1 or 2 in size, so its best value is a multiple of a half.
        halves = np.arange(9) / 2 if self.continuous else [0]
        points = np.array(list(itertools.product(*[(0, 1)] * self.binaries, *[(0, 1, 2)] * self.integers, halves)))
        activity = points @ self.matrix.T
        points = points[((activity >= self.low) & (activity <= self.high)).all(axis=1)]
        values = self.sign * (points @ self.cost + self.constant)
        within = values <= values.min() + max(gap * abs(values.min()), abs_gap) + 1e-9
        return self.sign * values.min(), {tuple(point) for point in points[within, : width or self.binaries].tolist()}


def small_model(seed):
    rng = np.random.default_rng(seed)
    binaries, integers, rows = rng.integers(2, 10), rng.integers(0, 3), rng.integers(1, 5)
    width = binaries + integers + 1
    matrix = rng.integers(-3, 7, (rows, width)) if rng.random() < 0.7 else np.ones((rows, width), dtype=int)
    matrix *= rng.random((rows, width)) < rng.choice([0.35, 0.8])
    matrix[:, -1] = rng.integers(-2, 3, rows)
    activity = matrix[:, :-1] @ rng.integers(0, 2, width - 1)
    low = activity - rng.choice([0, 2, 1000, 1000], rows)
    high = activity + rng.choice([0, 1, 4, 1000], rows)
    cost = rng.integers(-6, 7, width) * (rng.random(width) < 0.8) * rng.choice([1, 1, 0.37])
    if rng.random() < 0.15:
        cost = matrix[0].astype(float)
    constant, sign = int(rng.integers(-30, 30)), int(rng.choice([1, -1]))
    return Small(int(binaries), int(integers), rng.random() < 0.5, matrix, low, high, cost, constant, sign)


models = st.integers(0, 2**32).map(small_model)
gaps = st.sampled_from([(0, 0), (0.1, 0), (0.25, 0), (0.5, 1), (0, 3), (0.03, 8)])
