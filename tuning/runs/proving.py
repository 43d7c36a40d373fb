"""The optimum of an instance, or under a time budget a good solution. It is sought once."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cluster.actors.tasks import Outcome, Task
from cluster.solving.optima import OptimumCache
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.steps import Optimum
from tuning.instances import Instance
from tuning.runs.events import Flow
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage


class Prover:
    """The run's own folder keeps unproved values too: its records are relative to them."""

    def __init__(
        self, scheduler: Scheduler, out: Path, seconds: float, patience: float, task: Callable[..., Optimum | None]
    ) -> None:
        """A proof gets these `seconds` at most, and only `patience` once it has a solution."""
        self._scheduler, self._seconds, self._patience, self._task = scheduler, seconds, patience, task
        self._own, self._users = OptimumCache(out / "optima"), OptimumCache()

    def prove(self, stage: Stage, instance: Instance, shared: Any) -> Flow[Optimum | str]:
        """The optimum, or why there is none. `shared` is the model in the pool's store. Large models go first."""
        problem, model = instance.problem, instance.model
        optimum = self._own.get(model)
        if optimum is None and (optimum := self._users.get(model)):
            self._own.put(model, optimum)
        if optimum is not None:
            return optimum
        outcomes: list[Outcome] = []
        task = Task(self._task, (shared, Options(), Settings(), self._patience), instance, self._seconds)
        yield [self._scheduler.request(stage, task, (-problem.matrix.nnz,), outcomes.append)]
        if not outcomes:
            return "the time budget ended before a solution was found"
        if (optimum := outcomes[0].value) is None:
            return str(outcomes[0].error or "no solution was found in time").removeprefix(f"{problem.name}: ")
        self._own.put(model, optimum)
        if optimum.basis == "proved":
            self._users.put(model, optimum)
        return optimum
