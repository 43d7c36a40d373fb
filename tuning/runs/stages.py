"""The stages of a job, and by when each must be over."""

from __future__ import annotations

import math
from dataclasses import dataclass
from time import monotonic

SHUTDOWN_SECONDS = 6.0
"""Of a time budget, these are kept for stopping Ray and writing the report."""


@dataclass(frozen=True)
class Stage:
    """What a run is asked for."""

    name: str
    end_by: float = math.inf

    @classmethod
    def of_job(cls, budget: float | None) -> Stage:
        """All of a job that starts now."""
        return cls("job", monotonic() + max(budget - SHUTDOWN_SECONDS, budget / 2) if budget else math.inf)

    @property
    def over(self) -> bool:
        """Whether its time has ended."""
        return self.remaining <= 0

    @property
    def remaining(self) -> float:
        """The seconds left; infinite with no time budget."""
        return max(self.end_by - monotonic(), 0.0)

    def first(self, share: float, name: str = "") -> Stage:
        """A stage that takes this share of what is left."""
        return self.leaving((1 - share) * self.remaining, name)

    def leaving(self, seconds: float, name: str = "") -> Stage:
        """A stage that takes all but these seconds."""
        return Stage(name or self.name, self.end_by - seconds if self.end_by < math.inf else math.inf)
