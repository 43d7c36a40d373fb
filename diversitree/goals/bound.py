"""The goal of a proven bound on DBin."""

from __future__ import annotations

from typing import Any

from diversitree.diversity.certificate import Certificate
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome


class DiversityBound(Goal):
    """The solutions that are met on the way join the pool."""

    name = "bound"
    phase = "bound"
    core = "bound"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.certificates: list[Certificate] = []
        self._space = state.region.space

    @property
    def valid(self) -> tuple[Certificate, ...]:
        """A certificate holds in any narrower window, but only for the ranges that scaled its distances."""
        return tuple(self.certificates) if self.state.region.space is self._space else ()

    def claim(self) -> float:
        """See `Goal`."""
        return float(self.has_work)

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        self.certificates += outcome.detail or []
        return super().take(task, outcome)
