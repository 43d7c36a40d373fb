"""Runs many flows on one pool of actors, and no task twice at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cluster.actors.tasks import Outcome, Task
from tuning.runs.events import Event, Flow, Value, all_of
from tuning.runs.stages import Stage

if TYPE_CHECKING:
    from cluster.actors.pool import ActorPool


@dataclass(eq=False)
class _Request:
    stage: Stage
    record: Callable[[Outcome], None]
    ended: Event = field(default_factory=Event)


@dataclass(eq=False)
class _Series:
    stage: Stage
    flows: Iterator[Flow[Any]]
    stragglers: float
    count: int = 0
    ended: Event = field(default_factory=Event)
    started: list[Event] = field(default_factory=list)


class Scheduler:
    """A task's `tag` is its identity. A new flow is started only when the actors need tasks."""

    def __init__(self, pool: ActorPool) -> None:
        self._pool = pool
        self._requests: dict[Hashable, _Request] = {}
        self._stages: set[Stage] = set()
        self._ready: deque[tuple[Flow[Any], Event]] = deque()
        self._series: deque[_Series] = deque()

    def start(self, flow: Flow[Any]) -> Event:
        """Run a flow beside the others. The event is its end."""
        self._ready.append((flow, ended := Event()))
        return ended

    def start_series(self, stage: Stage, flows: Iterable[Flow[Any]], stragglers: float = 0.0) -> Event:
        """Start these one by one until the stage is over, taking turns with other series.

        The event is their end, but for this share of `stragglers`.
        """
        self._series.append(series := _Series(stage, iter(flows), stragglers))
        return series.ended

    def together(self, flows: Iterable[Flow[Value]]) -> Flow[list[Value]]:
        """Run these beside each other, and give their values."""
        values: dict[int, Value] = {}

        def keeping(number: int, flow: Flow[Value]) -> Flow[None]:
            values[number] = yield from flow

        yield [self.start(keeping(*own)) for own in enumerate(flows)]
        return [values[number] for number in sorted(values)]

    def request(self, stage: Stage, task: Task, record: Callable[[Outcome], None]) -> Event:
        """Happens once the outcome is recorded, or the stage is over."""
        if stage.over:
            return Event(done=True)
        if task.tag not in self._requests:
            self._requests[task.tag] = _Request(stage, record)
            self._stages.add(stage)
            self._pool.submit(task)
        return self._requests[task.tag].ended

    def run(self, flow: Flow[Value]) -> Value:
        """Run every flow until this one ends."""
        values: list[Value] = []

        def keeping() -> Flow[None]:
            values.append((yield from flow))

        ended, pool = self.start(keeping()), self._pool
        while True:
            self._end_stages()
            while self._ready:
                self._advance(*self._ready.popleft())
            if ended.done:
                return values[0]
            if more := bool(self._series) and pool.needs_tasks:
                self._continue_series()
            assert more or pool.pending, "the flows wait for each other"
            for outcome in pool.wait(block=not more) if pool.pending else ():
                request = self._requests.pop(outcome.task.tag)
                request.record(outcome)
                request.ended.set()

    def _advance(self, flow: Flow[Any], ended: Event) -> None:
        try:
            events = next(flow)
        except StopIteration:
            ended.set()
        else:
            all_of(events).then(lambda: self._ready.append((flow, ended)))

    def _continue_series(self) -> None:
        series = self._series.popleft()
        if series.stage.over or (flow := next(series.flows, None)) is None:
            all_of(series.started, but=int(series.stragglers * series.count)).then(series.ended.set)
        else:
            series.started = [event for event in series.started if not event.done] + [self.start(flow)]
            series.count += 1
            self._series.append(series)

    def _end_stages(self) -> None:
        if over := {stage for stage in self._stages if stage.over}:
            self._stages -= over
            late = {tag: self._requests.pop(tag) for tag, own in list(self._requests.items()) if own.stage in over}
            self._pool.abandon(lambda task: task.tag in late)
            for request in late.values():
                request.ended.set()
