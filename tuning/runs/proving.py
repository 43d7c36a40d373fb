"""The optimum of an instance, proved once."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cluster.optima import OptimumCache
from cluster.tasks import Outcome, Task
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.steps import Optimum
from tuning.instances import Instance
from tuning.runs.events import Flow
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage


class Prover:
    """The run's own folder keeps unproved values too: its records are relative to them."""

    def __init__(self, scheduler: Scheduler, out: Path, seconds: float, task: Callable[..., Optimum | None]) -> None:
        self._scheduler, self._seconds, self._task = scheduler, seconds, task
        self._own, self._users = OptimumCache(out / "optima"), OptimumCache()

    def prove(self, stage: Stage, instance: Instance, shared: Any) -> Flow[Optimum | str]:
        """The optimum, or why there is none. `shared` is the model in the pool's store. Large models go first."""
        problem = instance.problem
        optimum = self._own.get(problem)
        if optimum is None and (optimum := self._users.get(problem)):
            self._own.put(problem, optimum)
        if optimum is not None:
            return optimum
        outcomes: list[Outcome] = []
        task = Task(self._task, (shared, *self._patience(stage)), instance, self._seconds)
        yield [self._scheduler.request(stage, task, (-problem.matrix.nnz,), outcomes.append)]
        if not outcomes:
            return "the time budget ended before its optimum was proved"
        if (optimum := outcomes[0].value) is None:
            return str(outcomes[0].error or "no solution was found in time").removeprefix(f"{problem.name}: ")
        self._own.put(problem, optimum)
        if optimum.basis == "proved":
            self._users.put(problem, optimum)
        return optimum

    def _patience(self, stage: Stage) -> tuple[Options, Settings]:
        """A proof gets all its seconds, unless that is over the usual share of what a time budget leaves its stage."""
        share = max(Settings().proof_share * stage.remaining / self._seconds, 0.01)
        # With no gap, no proof is near enough to its end to be left unfinished.
        return (Options(gap=0), Settings(proof_share=1)) if share >= 1 else (Options(), Settings(proof_share=share))
