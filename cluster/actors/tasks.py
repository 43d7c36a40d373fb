"""A unit of work for an actor, and its outcome."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from diversitree import DiversiTreeError


@dataclass(frozen=True, eq=False)
class Task:
    """`function(clock, *arguments)`, where `clock` holds the time limit. Shared arguments arrive as values."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    tag: Any = None
    """The caller's own; it stays on the driver."""
    time_limit: float = math.inf
    """Seconds from the start of each try."""
    grace: float = 30.0
    """An actor that overruns the limit by this many seconds is taken to hang."""


@dataclass(frozen=True)
class Outcome:
    """A task's value, or why there is none: its own error, or a `ClusterError` if every try crashed."""

    task: Task
    value: Any = None
    error: DiversiTreeError | None = None
    tries: int = 1
