"""What each subsolver has done, and how the search went."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from diversitree.answer import SubsolverStatistics, TracePoint


def _nothing_yet() -> SubsolverStatistics:
    return SubsolverStatistics(calls=0, cpu_seconds=0.0, incumbents=0, plans=0, dbin_gained=0.0)


@dataclass
class Statistics:
    """Of one solve."""

    subsolvers: dict[str, SubsolverStatistics] = field(default_factory=lambda: defaultdict(_nothing_yet))
    trace: list[TracePoint] = field(default_factory=list)
    set_work: list[float] = field(default_factory=list)
    """For each point of the trace, the least `set_work` that gets past it. It is 0 until that setting counts."""
    failures: Counter[str] = field(default_factory=Counter)
    """Why tasks were lost, and how often."""
    workers: int = 1
    """The most that were started."""

    def of(self, subsolver: str) -> SubsolverStatistics:
        """Without making an entry for one that has not been called."""
        return self.subsolvers.get(subsolver) or _nothing_yet()

    def count_task(self, subsolver: str, cpu_seconds: float) -> None:
        """One has come back."""
        self.subsolvers[subsolver]["calls"] += 1
        self.subsolvers[subsolver]["cpu_seconds"] += cpu_seconds

    def note(self, point: TracePoint, set_work: float) -> None:
        """Add to the trace, if anything but the time has changed."""
        if not self.trace or point[1:] != self.trace[-1][1:]:
            self.trace.append(point)
            self.set_work.append(set_work)
