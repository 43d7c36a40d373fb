"""A result's solutions side by side."""

from __future__ import annotations

import math

import numpy as np

from diversitree.answer import Answer
from diversitree.diversity.metrics import distances


class Comparison:
    """`values` has a row per solution and a column per name; the decisions come first, and then reported sums."""

    def __init__(self, result: Answer) -> None:
        self._result = result
        solutions, decisions = result.solutions, result.decisions
        reported = solutions[0].measures if solutions else {}
        used = (name for solution in solutions for name in solution.values)
        self.names = list(dict.fromkeys([*(decision.name for decision in decisions), *reported, *used]))
        column = {name: j for j, name in enumerate(self.names)}
        self.values = np.zeros((len(solutions), len(self.names)))
        for row, solution in zip(self.values, solutions, strict=True):
            values = solution.values | solution.measures
            row[[column[name] for name in values]] = list(values.values())
        scaled = self.values[:, : len(decisions)] / np.array([decision.span for decision in decisions])
        varies = (np.abs(scaled - scaled[:1]) > 1e-9).any(axis=0)
        weights = np.array([decision.weight for decision in decisions])
        self._scaled, self._share = scaled[:, varies], weights[varies] / max(weights.sum(), 1e-300)

    def distances(self, row: int) -> np.ndarray:
        """From one solution to each."""
        return distances(self._scaled, self._share, row)

    def times_on(self) -> np.ndarray:
        """For each decision, the number of solutions in which it is not zero, but for a solver's noise."""
        spans = np.array([decision.span for decision in self._result.decisions])
        return np.asarray((np.abs(self.values[:, : len(spans)]) > 1e-7 * np.minimum(spans, 1)).sum(axis=0))

    def gap(self, row: int) -> float:
        """How much worse than the optimum, as a share of it; NaN if the optimum is 0."""
        result = self._result
        if not result.optimum:
            return math.nan
        worse = (result.solutions[row].objective - result.optimum) * (-1 if result.sense == "maximize" else 1)
        return max(worse / abs(result.optimum), 0.0) + 0.0

    def nearest(self, row: int) -> float:
        """The distance to the nearest other solution; NaN if there is none."""
        others = np.delete(self.distances(row), row)
        return float(others.min()) if len(others) else math.nan

    def summary(self) -> list[tuple[float, float, float]]:
        """Objective, gap and nearest distance of each solution."""
        solutions = self._result.solutions
        return [(solution.objective, self.gap(row), self.nearest(row)) for row, solution in enumerate(solutions)]
