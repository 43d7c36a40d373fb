"""Runs many flows on one pool of actors, the most urgent task first, and no task twice at a time."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING, Any

from cluster.actors.tasks import Outcome, Task
from tuning.runs.events import Event, Flow, all_of
from tuning.runs.stages import Need, Stage

if TYPE_CHECKING:
    from cluster.actors.pool import ActorPool


@dataclass(eq=False)
class _Request:
    task: Task
    record: Callable[[Outcome], None]
    events: dict[Stage, Event] = field(default_factory=dict)
    """One for each stage that waits for the task."""
    submitted: bool = False


@dataclass(eq=False)
class _Series:
    flows: Iterator[Flow[Any]]
    ended: Event = field(default_factory=Event)
    started: list[Event] = field(default_factory=list)


class Scheduler:
    """A task's `tag` is its identity.

    Actors get, in this order: the tasks that flows wait for, those of new flows from a series, and, only if they
    would be idle otherwise, those that are asked for ahead of need.
    """

    def __init__(self, pool: ActorPool) -> None:
        self._pool = pool
        self._requests: dict[Hashable, _Request] = {}
        self._queue: list[tuple[tuple[float, ...], Stage, _Request]] = []
        self._arrivals = count()
        self._stages: dict[Stage, None] = {}
        self._withdrawn: set[Stage] = set()
        self._ready: deque[tuple[Flow[Any], Event]] = deque()
        self._series: deque[_Series] = deque()
        self._room: Event | None = None

    def start(self, flow: Flow[Any]) -> Event:
        """Run a flow beside the others. The event is its end."""
        self._ready.append((flow, ended := Event()))
        return ended

    def start_series(self, flows: Iterator[Flow[Any]]) -> Event:
        """Start each flow only when the actors need tasks, taking turns with other series. The event is their end."""
        self._series.append(series := _Series(flows))
        return series.ended

    def request(self, stage: Stage, task: Task, order: tuple[float, ...], record: Callable[[Outcome], None]) -> Event:
        """Happens once the outcome is recorded, the task is cancelled, or the stage is over.

        Within a stage, the task of lower `order` goes first.
        """
        if stage.over:
            return Event(done=True)
        request = self._requests.setdefault(task.tag, _Request(task, record))
        if stage not in request.events:
            request.events[stage], self._stages[stage] = Event(), None
            heapq.heappush(self._queue, ((stage.need, stage.rank, *order, next(self._arrivals)), stage, request))
        return request.events[stage]

    def room(self) -> Event:
        """Happens when next an actor would be idle, or be given a new flow from a series."""
        self._room = self._room or Event()
        return self._room

    def withdraw(self, stage: Stage) -> None:
        """Start no more tasks for a stage that ran ahead. Flows that wait for them stay where they are."""
        self._withdrawn.add(stage)

    def cancel(self, unwanted: Callable[[Any], bool]) -> None:
        """Drop the tasks with these tags, running or not."""
        dropped = {tag: self._requests.pop(tag) for tag in list(self._requests) if unwanted(tag)}
        self._pool.abandon(lambda task: task.tag in dropped)
        for request in dropped.values():
            _release(request)

    def run(self, flow: Flow[Any]) -> None:
        """Run every flow until this one ends."""
        ended = self.start(flow)
        while True:
            self._end_stages()
            while self._ready:
                self._advance(*self._ready.popleft())
            if ended.done:
                return
            more = self._fill()
            assert more or self._pool.pending, "the flows wait for each other"
            for outcome in self._pool.wait(block=not more) if self._pool.pending else ():
                if request := self._requests.pop(outcome.task.tag, None):
                    request.record(outcome)
                    _release(request)

    def _advance(self, flow: Flow[Any], ended: Event) -> None:
        try:
            events = next(flow)
        except StopIteration:
            ended.set()
        else:
            all_of(events).then(lambda: self._ready.append((flow, ended)))

    def _fill(self) -> bool:
        """Give the pool tasks. True if flows must move on before it is known what else there is."""
        pool = self._pool
        while pool.needs_tasks and self._submit(Need.NOW):
            pass
        new_flow = pool.needs_tasks and self._series
        if self._room and (new_flow or pool.pending < pool.size):
            room, self._room = self._room, None
            room.set()
            return True
        if new_flow:
            self._continue_series()
            return True
        while pool.pending < pool.size and self._submit(Need.PERHAPS):
            pass
        return False

    def _submit(self, least: Need) -> bool:
        while self._queue and self._queue[0][1].need <= least:
            _, stage, request = heapq.heappop(self._queue)
            if stage in request.events and stage not in self._withdrawn and not request.submitted:
                request.submitted = True
                self._pool.submit(request.task)
                return True
        return False

    def _continue_series(self) -> None:
        series = self._series.popleft()
        if (flow := next(series.flows, None)) is None:
            all_of(series.started).then(series.ended.set)
        else:
            series.started = [event for event in series.started if not event.done] + [self.start(flow)]
            self._series.append(series)

    def _end_stages(self) -> None:
        for stage in [stage for stage in self._stages if stage.over]:
            del self._stages[stage]
            events = [request.events.pop(stage) for request in self._requests.values() if stage in request.events]
            self.cancel(lambda tag: not self._requests[tag].events)
            for event in events:
                event.set()


def _release(request: _Request) -> None:
    while request.events:
        request.events.pop(next(iter(request.events))).set()
