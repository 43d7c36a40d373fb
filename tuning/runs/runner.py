"""Solver runs on the actors, for tuning and comparing alike. None that is recorded is repeated."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.actors.connect import open_pool
from cluster.actors.tasks import Outcome, Task
from cluster.solving.searches import prove_task
from diversitree.steps import Optimum
from tuning.config import RunConfig
from tuning.instances import Instance
from tuning.runs.cases import Run
from tuning.runs.events import Event, Flow
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.proving import Prover
from tuning.runs.records import FAILED, REVISION, Measure, RunKey, RunLog, search_text
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage, Stages

if TYPE_CHECKING:
    from cluster.actors.pool import ActorPool

PROOFS_SHARE = 0.45
"""Of their stage, the proofs are planned to take this much. The rest is for those that are slow to find a solution."""


@dataclass(frozen=True)
class Solver:
    """What the actors call. Tests and simulations put stand-ins here."""

    measure: Callable[..., Measure] = measure
    prove: Callable[..., Optimum | None] = prove_task


class Runner:
    """A model on which a run has failed for good gets no more runs: they all count as that failure."""

    def __init__(self, pool: ActorPool, log: RunLog, config: RunConfig, display: Display, solver: Solver) -> None:
        self.log, self.display, self.scheduler = log, display, Scheduler(pool)
        self.ready: dict[Instance, Event] = {}
        """When each instance can be run, or is known to have no optimum."""
        self.unsolved: set[Instance] = set()
        self.skipped: dict[str, str] = {}
        self.budget = config.budget or 0.0
        """The ticks for each run; 0 for no limit."""
        self.shortfall = ""
        """Says so if the time budget is too small."""
        self._pool, self._config, self._solver = pool, config, solver
        self._shared: dict[str, tuple[Any, Any]] = {}
        recorded = log.current()
        self._work = {key.digest: found.ticks for key, found in recorded.items()}
        failed = {key: found for key, found in recorded.items() if found.status == FAILED}
        self._to_retry = failed if config.retry_failed else {}
        self._failures = {key.digest: found for key, found in failed.items() if key not in self._to_retry}

    @property
    def instances(self) -> list[Instance]:
        """Those that have an optimum, or may yet get one."""
        return [instance for instance in self.ready if instance not in self.unsolved]

    @property
    def actors(self) -> int:
        """How many there is room for."""
        return self._pool.size

    @property
    def fitted(self) -> bool:
        """Whether runs have a budget that the user did not give."""
        return bool(self.budget) and not self._config.budget

    def add(self, instances: list[Instance], out: Path, stages: Stages) -> None:
        """Start on the optima."""
        patience = max(PROOFS_SHARE * stages.optima.remaining * min(self.actors / max(len(instances), 1), 1), 1.0)
        prover = Prover(self.scheduler, out, self._config.optimum_seconds, patience, self._solver.prove)
        advance = self.display.bar("optima", len(instances))
        for instance in instances:
            self.ready[instance] = self.scheduler.start(self._make_ready(instance, prover, stages)).then(advance)

    def skip(self, name: str, cause: str) -> None:
        """Report an instance that takes no further part."""
        if name not in self.skipped:
            self.skipped[name] = cause
            self.display.say(f"skipping {name}: {cause}")

    def failed(self, instance: Instance) -> bool:
        """Whether a run on it has failed for good."""
        return instance.problem.digest in self._failures

    def key(self, run: Run) -> RunKey:
        """What the run is recorded under."""
        case, config, selector = run.case, self._config, run.settings.selector
        return RunKey(
            digest=case.instance.problem.digest,
            gap=case.gap,
            pool=case.pool,
            count=config.count,
            rule=run.rule,
            **vars(selector),
            seed=case.seed,
            work_limit=config.max_work,
            effort=config.effort,
            budget=self.budget,
            ceiling=run.ceiling,
            search=search_text(run.settings),
            revision=REVISION,
        )

    def known(self, run: Run) -> Measure | None:
        """The run's measure, if it has one."""
        return self._known(self.key(run))

    def request(self, stage: Stage, run: Run) -> Event:
        """Happens when the run is known, or the stage is over. Its instance must be ready, with an optimum."""
        return self._request(stage, run.case.instance, self.key(run))

    def _make_ready(self, instance: Instance, prover: Prover, stages: Stages) -> Flow[None]:
        model, digest = self._pool.share(instance.model), instance.problem.digest
        optimum = yield from prover.prove(stages.optima, instance, model)
        if isinstance(optimum, str):
            self.unsolved.add(instance)
            self.skip(instance.name, optimum)
            return
        if optimum.basis != "proved":
            self.display.say(f"{instance.name}: tuned around the best solution found, {optimum.value:.10g}")
        self._shared[digest] = (model, self._pool.share(optimum))
        self._report_failure(instance)
        # Whether or not a stage still needs them: only a newer row clears a failure for later jobs.
        yield [self._request(stages.retry, instance, key) for key in self._to_retry if key.digest == digest]

    def _known(self, key: RunKey) -> Measure | None:
        return (None if key in self._to_retry else self.log.measures.get(key)) or self._failures.get(key.digest)

    def _request(self, stage: Stage, instance: Instance, key: RunKey) -> Event:
        if self._known(key) is not None:
            return Event(done=True)
        task = Task(self._solver.measure, (*self._shared[key.digest], key), key, self._config.run_seconds)
        work = self._work.get(key.digest, 0)
        # Long runs first ends a stage soonest. One that may be cut short should have met many models by then.
        order = (-work,) if stage.end_by == math.inf else (key.seed, instance.split != "test", work)
        return self.scheduler.request(stage, task, order, partial(self._record, instance, stage))

    def _record(self, instance: Instance, stage: Stage, outcome: Outcome) -> None:
        key = outcome.task.tag
        found = outcome.value if outcome.error is None else Measure(FAILED, error=str(outcome.error))
        self.log.add(instance.name, stage.name, key, found)
        self._to_retry.pop(key, None)
        self._work.setdefault(key.digest, found.ticks)
        if outcome.error is not None:
            self._failures[key.digest] = found
            self._report_failure(instance)
            self.scheduler.cancel(lambda tag: isinstance(tag, RunKey) and tag.digest == key.digest)

    def _report_failure(self, instance: Instance) -> None:
        if failure := self._failures.get(instance.problem.digest):
            self.skip(instance.name, f"a run failed: {failure.error} (--retry-failed tries it again)")


@contextmanager
def open_runner(
    config: RunConfig,
    out: Path,
    instances: list[Instance],
    unread: dict[str, str],
    display: Display,
    stages: Stages,
    solver: Solver | None = None,
) -> Iterator[Runner]:
    """Start or join Ray. The optima are proved as soon as the scheduler runs."""
    log = RunLog(out / "runs.csv")
    if usable := len(log.current()):
        display.say(f"resuming from {usable:,} recorded runs in {out}")
    if stale := len(log.measures) - usable:
        display.say(f"{stale:,} recorded runs are of another release's search: they are kept, and not used")
    with open_pool(config.workers, config.address, display.warn) as pool, display.live():
        runner = Runner(pool, log, config, display, solver or Solver())
        for name, cause in unread.items():
            runner.skip(name, cause)
        runner.add(instances, out, stages)
        yield runner
