"""Runs many flows of solver runs on one pool, never repeating a run that is recorded or under way.

A flow is a generator: it yields the runs it needs next, and is sent their measures.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cluster.tasks import Outcome, Task
from diversitree.settings import Setting
from diversitree.steps import Optimum
from tuning.config import RunConfig
from tuning.instances import Instance
from tuning.runs.measuring import measure
from tuning.runs.records import FAILED, Measure, RunKey, RunLog

if TYPE_CHECKING:
    from cluster.pool import ActorPool


@dataclass(frozen=True)
class Case:
    """What a setting is tried on."""

    instance: Instance
    gap: float
    pool: int
    seed: int


@dataclass(frozen=True)
class Run:
    """A setting on a case."""

    case: Case
    setting: Setting
    work_limit: int
    rule: str = "diversitree"


Flow = Generator[Sequence[Run], list[Measure], None]


@dataclass(eq=False)
class _Waiting:
    flow: Flow
    keys: list[RunKey] = field(default_factory=list)
    missing: int = 0


class Scheduler:
    """A model on which a run has failed for good gets no more runs: they all count as that failure."""

    def __init__(self, pool: ActorPool, log: RunLog, config: RunConfig, task: Callable[..., Measure] = measure) -> None:
        self.log = log
        self.failures = {key.digest: found for key, found in log.measures.items() if found.status == FAILED}
        self._pool, self._config, self._task = pool, config, task
        self._shared: dict[str, tuple[Any, Any]] = {}
        self._waiting: dict[RunKey, list[_Waiting]] = {}
        self._ready: deque[_Waiting] = deque()
        self._stage = ""

    def add_model(self, instance: Instance, model: Any, optimum: Optimum) -> None:
        """Make a model runnable. `model` is its shared content."""
        self._shared[instance.problem.digest] = (model, self._pool.share(optimum))

    def key(self, run: Run) -> RunKey:
        """What the run is recorded under."""
        case, setting = run.case, run.setting
        where = (case.instance.problem.digest, case.gap, case.pool, self._config.count)
        return RunKey(*where, run.rule, setting.alpha, setting.beta, setting.s, setting.form, case.seed, run.work_limit)

    def known(self, run: Run) -> Measure | None:
        """The run's measure, if it has one."""
        return self._known(self.key(run))

    def drive(self, stage: str, flows: Iterable[Flow], end_by: float = math.inf) -> bool:
        """Run flows, starting each only when the actors need work. False if `end_by` came first."""
        self._stage = stage
        fresh = iter(flows)
        while time.monotonic() < end_by:
            stepped = self._step(fresh)
            if not stepped and not self._pool.pending:
                return True
            # After every step of ours, so that no actor waits for more than one.
            for outcome in self._pool.wait(block=not stepped) if self._pool.pending else ():
                self._record(outcome)
        self._pool.abandon()
        self._waiting.clear()
        self._ready.clear()
        return False

    def _step(self, fresh: Iterator[Flow]) -> bool:
        if self._ready:
            waiting = self._ready.popleft()
            self._advance(waiting.flow, [self._measure(key) for key in waiting.keys])
        elif self._pool.needs_tasks and (flow := next(fresh, None)) is not None:
            self._advance(flow, None)
        else:
            return False
        return True

    def _known(self, key: RunKey) -> Measure | None:
        return self.log.measures.get(key) or self.failures.get(key.digest)

    def _measure(self, key: RunKey) -> Measure:
        found = self._known(key)
        assert found is not None
        return found

    def _advance(self, flow: Flow, measures: list[Measure] | None) -> None:
        try:
            runs = next(flow) if measures is None else flow.send(measures)
        except StopIteration:
            return
        waiting = _Waiting(flow, [self.key(run) for run in runs])
        for run, key in zip(runs, waiting.keys, strict=True):
            if self._known(key) is not None:
                continue
            if key not in self._waiting:
                arguments = (*self._shared[key.digest], key)
                self._pool.submit(Task(self._task, arguments, (run.case.instance.name, key), self._config.run_seconds))
            self._waiting.setdefault(key, []).append(waiting)
            waiting.missing += 1
        if not waiting.missing:
            self._ready.append(waiting)

    def _record(self, outcome: Outcome) -> None:
        name, key = outcome.task.tag
        found = outcome.value if outcome.error is None else Measure(FAILED, error=str(outcome.error))
        self.log.add(name, self._stage, key, found)
        keys = [key]
        if outcome.error is not None:
            self.failures.setdefault(key.digest, found)
            keys += [task.tag[1] for task in self._pool.withdraw(lambda task: task.tag[1].digest == key.digest)]
        for waiting in (waiting for key in keys for waiting in self._waiting.pop(key)):
            waiting.missing -= 1
            if not waiting.missing:
                self._ready.append(waiting)
