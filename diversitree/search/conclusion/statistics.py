"""Adds to an answer how it came about."""

from __future__ import annotations

from dataclasses import replace

from diversitree.answer import Answer, TracePoint
from diversitree.engine.statistics import Statistics


def with_statistics(answer: Answer, statistics: Statistics) -> Answer:
    """The trace ends with the answer as the last check has left it."""
    incumbent = answer.reference.objective if answer.reference else None
    last = TracePoint(answer.seconds["total"], incumbent, answer.optimum_bound, len(answer.solutions), answer.dbin)
    failures = [
        f"{times} task{'s were' if times > 1 else ' was'} lost, since {cause}. The search went on with a new process."
        for cause, times in statistics.failures.items()
    ]
    return replace(
        answer,
        workers=statistics.workers,
        statistics=dict(statistics.subsolvers),
        trace=[*statistics.trace, last],
        notes=[*answer.notes, *failures],
    )
