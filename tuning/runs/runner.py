"""What tuning and comparing both need: the folder, the models, the actors and the scheduler."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cluster.connect import open_pool
from tuning.config import RunConfig
from tuning.instances import Instance, nothing_usable
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.proving import prove_all
from tuning.runs.records import Measure, RunLog
from tuning.runs.scheduler import Flow, Scheduler


@dataclass
class Runner:
    """The instances that have an optimum, ready to run."""

    instances: list[Instance]
    skipped: dict[str, str]
    scheduler: Scheduler
    display: Display

    def skip(self, name: str, cause: str) -> None:
        """Report an instance that takes no further part."""
        if name not in self.skipped:
            self.skipped[name] = cause
            self.display.say(f"skipping {name}: {cause}")

    def drive(self, stage: str, flows: list[Flow], end_by: float = math.inf) -> None:
        """Run flows under a progress bar."""
        if flows:
            advance = self.display.bar(stage, len(flows))
            self.scheduler.drive(stage, (then(flow, advance) for flow in flows), end_by)
            self.note_failures()

    def note_failures(self) -> None:
        """Report the instances on which a run has failed for good."""
        for instance in self.instances:
            if failure := self.scheduler.failures.get(instance.problem.digest):
                self.skip(instance.name, f"a run failed: {failure.error}")


def then(flow: Flow, done: Callable[[], None]) -> Flow:
    """`flow`, and then a call."""
    yield from flow
    done()


@contextmanager
def open_runner(
    config: RunConfig,
    out: Path,
    instances: list[Instance],
    unread: dict[str, str],
    display: Display,
    *,
    end_by: float = math.inf,
    task: Callable[..., Measure] = measure,
) -> Iterator[Runner]:
    """Start or join Ray, and prove the optima."""
    log = RunLog(out / "runs.csv")
    if log.measures:
        display.say(f"resuming from {len(log.measures):,} recorded runs in {out}")
    with open_pool(config.workers, config.address, display.warn) as pool, display.live():
        runner = Runner([], {}, Scheduler(pool, log, config, task), display)
        for name, cause in unread.items():
            runner.skip(name, cause)
        for instance, shared, optimum in prove_all(pool, instances, out, config.optimum_seconds, display, end_by):
            if isinstance(optimum, str):
                runner.skip(instance.name, optimum)
            else:
                runner.scheduler.add_model(instance, shared, optimum)
        runner.instances = [instance for instance in instances if instance.name not in runner.skipped]
        if not runner.instances and end_by == math.inf:
            raise nothing_usable(runner.skipped)
        yield runner
