"""Solver runs on the actors, for tuning and comparing alike. None that is recorded is repeated."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.actors.connect import open_pool
from cluster.actors.tasks import Outcome, Task
from diversitree.presets import Memory, hastened
from diversitree.steps import Optimum
from tuning.cache import Lessons, OptimumCache
from tuning.config import RunConfig
from tuning.folder import REVISION
from tuning.instances import Instance
from tuning.runs.cases import DEFAULT, Case, Part, Run, Seeds
from tuning.runs.events import Event, Flow
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.records import FAILED, Measure, RunKey, RunLog, search_text
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage

if TYPE_CHECKING:
    from cluster.actors.pool import ActorPool

Solver = Callable[..., tuple[Measure, Optimum | Memory | None]]
"""What the actors call. Tests and simulations have stand-ins."""


class Runner:
    """Also keeps each model's lesson in the folder, and its optimum: the records of searches are relative to that."""

    def __init__(
        self, pool: ActorPool, log: RunLog, config: RunConfig, display: Display, solver: Solver, out: Path
    ) -> None:
        self.log, self.display, self.scheduler = log, display, Scheduler(pool)
        self.time_limit = 0.0
        """Of a whole solve; 0 for none."""
        self.optima: dict[Instance, Optimum] = {}
        self.skipped: dict[str, str] = {}
        self._pool, self._config, self._solver = pool, config, solver
        self._own, self._users = OptimumCache(out / "optima"), OptimumCache()
        self.lessons = Lessons(out / "lessons")
        self._shared: dict[int, tuple[object, Any]] = {}
        self._ends: dict[str, tuple[float, float]] = {}
        """The lowest and the highest objective of each model."""
        self._to_retry = {key for key, own in log.current().items() if config.retry_failed and own.status == FAILED}
        for key, found in log.current().items():
            self._note(key, found)

    @property
    def actors(self) -> int:
        """How many there is room for."""
        return self._pool.size

    def skip(self, name: str, cause: str) -> None:
        """Report an instance that takes no further part."""
        if name not in self.skipped:
            self.skipped[name] = cause
            self.display.say(f"skipping {name}: {cause}")

    def best(self, instance: Instance) -> float:
        """The best objective that any run has reached; not a number if none has a solution."""
        return self._ends.get(instance.problem.digest, (math.nan, math.nan))[instance.problem.maximize]

    def key(self, run: Run) -> RunKey:
        """What the run is recorded under."""
        case = run.case
        config = self._config
        settings = hastened(run.settings, case.instance.problem) if config.effort == "quick" else run.settings
        searches = run.part is not Part.PROOF
        return RunKey(
            digest=case.instance.problem.digest,
            gap=case.gap * searches,
            pool=case.pool * searches,
            count=config.count,
            rule=run.rule,
            **vars(settings.selector),
            seed=case.seed,
            work_limit=config.max_work * (config.effort == "tree" or "max_work" in config.model_fields_set),
            effort=run.effort or config.effort,
            budget=config.budget or 0.0,
            search=search_text(settings),
            revision=REVISION,
            part=run.part.value,
            mip_gap=config.mip_gap,
            time_limit=self.time_limit * run.stretch,
            vars=" ".join(f"({pattern})" for pattern in config.vars),
            spread=config.spread,
            hint=run.memory_name,
        )

    def known(self, run: Run) -> Measure | None:
        """The run's measure, if it has one."""
        return None if (key := self.key(run)) in self._to_retry else self.log.measures.get(key)

    def request(self, stage: Stage, run: Run, most_seconds: float = math.inf, *, teaches: bool = False) -> Event:
        """Happens when the run is known, or the stage is over. A search alone needs the model's optimum."""
        return Event(done=True) if self.known(run) else self._submit(stage, run, most_seconds, teaches)

    def find_optimum(self, stage: Stage, instance: Instance, most_seconds: float = math.inf) -> Flow[bool]:
        """From a cache, or by the default's first proof. Says whether there is one; if not, the model is skipped."""
        run = Run(Case(instance, 0, 0, Seeds.TUNING.take(self._config.seed, 1)[0]), DEFAULT, Part.PROOF)
        if instance not in self.optima and (cached := self._cached(instance)):
            self._keep(instance, cached)
        if instance not in self.optima and not ((found := self.known(run)) and math.isnan(found.objective)):
            yield [self._submit(stage, run, most_seconds, False)]
        if instance not in self.optima and (found := self.known(run)):
            self.skip(instance.name, found.error.removeprefix(f"{instance.problem.name}: ") or "no solution in time")
        return instance in self.optima

    def _cached(self, instance: Instance) -> Optimum | None:
        return self._own.get(instance.model, repeatable=False) or self._users.get(instance.model)

    def _keep(self, instance: Instance, optimum: Optimum) -> None:
        self.optima[instance] = optimum
        self._own.put(instance.model, optimum)

    def _share(self, value: object) -> Any:
        """It is sent to the actors once."""
        if value is not None and id(value) not in self._shared:
            self._shared[id(value)] = (value, self._pool.share(value))
        return None if value is None else self._shared[id(value)][1]

    def _submit(self, stage: Stage, run: Run, most_seconds: float, teaches: bool) -> Event:
        key = self.key(run)
        instance = run.case.instance
        config = self._config
        optimum = self.optima[instance] if run.part is Part.SEARCH else None
        net = config.optimum_seconds * (run.part is not Part.SEARCH) + config.run_seconds * (run.part is not Part.PROOF)
        arguments = (*map(self._share, (instance.model, optimum, run.memory)), key, teaches)
        task = Task(self._solver, arguments, key, min(most_seconds, max(net, 2 * key.time_limit)))
        return self.scheduler.request(stage, task, partial(self._record, instance, stage))

    def _record(self, instance: Instance, stage: Stage, outcome: Outcome) -> None:
        key = outcome.task.tag
        found, learnt = outcome.value or (Measure(FAILED, error=str(outcome.error)), None)
        if isinstance(learnt, Memory):
            self.lessons.put(instance.model, learnt)
        elif learnt and instance not in self.optima:
            self._keep(instance, learnt)
            if learnt.basis == "proved" and not (key.mip_gap or key.seed):
                self._users.put(instance.model, learnt)
        self.log.add(instance.name, stage.name, key, found)
        self._to_retry.discard(key)
        self._note(key, found)

    def _note(self, key: RunKey, found: Measure) -> None:
        if not math.isnan(found.objective):
            low, high = self._ends.get(key.digest, (math.inf, -math.inf))
            self._ends[key.digest] = min(low, found.objective), max(high, found.objective)


@contextmanager
def open_runner(
    config: RunConfig, out: Path, unread: dict[str, str], display: Display, solver: Solver = measure
) -> Iterator[Runner]:
    """Start or join Ray."""
    log = RunLog(out / "runs.csv")
    if usable := len(log.current()):
        display.say(f"resuming from {usable:,} recorded runs in {out}")
    if stale := len(log.measures) - usable:
        display.say(f"{stale:,} recorded runs are of another release's search: they are kept, and not used")
    with open_pool(config.workers, config.address, display.warn) as pool, display.live():
        runner = Runner(pool, log, config, display, solver, out)
        for name, cause in unread.items():
            runner.skip(name, cause)
        yield runner
