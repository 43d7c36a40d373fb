"""What the optima of a family agree on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from diversitree.steps import Optimum
from tuning.instances import Instance

LEAST_MODELS, LEAST_SHARE = 4, 0.2
"""A hint needs this many models with the same variables, and holds at least this share of the integers."""


class Hints:
    """A training model's hint comes from the others alone, as an unseen model's will."""

    def __init__(self, optima: Mapping[Instance, Optimum]) -> None:
        self._optima = optima
        self._of: dict[Instance, dict[str, float]] = {}

    def learn(self, instances: list[Instance]) -> dict[str, float]:
        """The hint for other models like these; empty if there is none."""
        instances = sorted(set(instances), key=lambda instance: instance.name)
        for names, _ in Counter(instance.problem.names for instance in instances).most_common(1):
            instances = [instance for instance in instances if instance.problem.names == names]
        if len(instances) < LEAST_MODELS or not (hint := self._agreed(instances)):
            return {}
        for own in instances:
            self._of[own] = self._agreed([other for other in instances if other is not own])
        return hint

    def give(self, instance: Instance, hint: dict[str, float]) -> None:
        """Name a held-out model's."""
        self._of[instance] = hint

    def of(self, instance: Instance) -> dict[str, float]:
        """Empty if it has none."""
        return self._of.get(instance, {})

    def _agreed(self, instances: list[Instance]) -> dict[str, float]:
        points = [(self._optima[instance].points, instance.model.unit) for instance in instances]
        values, problem = np.array([own[0] * unit for own, unit in points if own is not None]), instances[0].problem
        agreed = np.flatnonzero(problem.integer & (values == values[0]).all(axis=0))
        enough = len(agreed) >= LEAST_SHARE * problem.integer.sum()
        return {problem.names[column]: float(values[0, column]) for column in agreed} if enough else {}
