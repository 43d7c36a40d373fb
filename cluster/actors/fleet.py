"""The actors themselves: as many as there is work and room for, each checked before it is used."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable
from typing import Any

import ray

from cluster.actors.worker import Worker, versions
from cluster.errors import ClusterError

IDLE_SECONDS = 30.0
"""An actor with nothing to do for this long is let go, so that an autoscaler can shrink the cluster."""
WAITING_SECONDS = 15.0
COUNT_EVERY = 1.0
MAX_FAILED_STARTS = 3


def cause_of(error: BaseException) -> str:
    """Why an actor gave no reply, in one line."""
    inner = getattr(error, "cause", None)
    if isinstance(error, ray.exceptions.OutOfMemoryError) or isinstance(inner, MemoryError):
        return "the worker ran out of memory"
    if isinstance(error, ray.exceptions.RayTaskError):
        return f"{type(inner).__name__}: {' '.join(str(inner).split())}"
    text = str(error)
    if raised := re.findall(r"^\w*(?:Import|NotFound)Error: .*", text, re.MULTILINE):
        return str(raised[-1])
    if re.search(r"node (?:has died|was terminated|died)", text):
        return "the worker's node died"
    return "the worker crashed or was killed"


class Actors:
    """Hands out idle actors. One that is not released is not counted on."""

    def __init__(self, workers: int | None, say: Callable[[str], None], may_grow: bool) -> None:
        self.idle: dict[Any, float] = {}
        """Each idle actor, and since when."""
        self.starting: dict[Any, Any] = {}
        """The pending reply to `identify`, and its actor. These are what an autoscaler sees as demand."""
        self.cpus = 0
        self._workers, self._say, self._may_grow = workers, say, may_grow
        self._class = ray.remote(num_cpus=1, max_concurrency=2, enable_task_events=False)(Worker)
        self._versions = versions()
        self._counted_at = -math.inf
        self._served_at = time.monotonic()
        self._failed_starts = 0
        self._count_cpus()
        if workers is not None and workers > self.cpus:
            more = ", and more if the cluster grows" if may_grow else ""
            say(f"{workers} workers were asked for, but there are {self.cpus} CPUs: using those{more}")

    @property
    def size(self) -> int:
        """How many actors there is room for now."""
        return max(min(self._workers or self.cpus, self.cpus), 1)

    def resize(self, busy: int, waiting: int) -> None:
        """Start and let go actors to suit this many running and waiting tasks."""
        now = time.monotonic()
        if now - self._counted_at > COUNT_EVERY:
            self._count_cpus()
        allowed = self._workers if self._workers and self._may_grow else self.size
        # A caller keeps only a short queue, so any queue at all stands for enough work for everyone.
        wanted = min(allowed, busy + waiting) if waiting < self.size else allowed
        for _ in range(wanted - busy - len(self.idle) - len(self.starting)):
            actor = self._class.remote()
            self.starting[actor.identify.remote()] = actor
        for actor in [actor for actor, since in self.idle.items() if now - since > IDLE_SECONDS]:
            del self.idle[actor]
            ray.kill(actor)
        if not waiting and not busy and now - self._served_at > IDLE_SECONDS:
            self._drop_starting()
        if busy or self.idle:
            self._served_at = now
        elif waiting and now - self._served_at > WAITING_SECONDS:
            self._served_at = now
            free = ray.available_resources().get("CPU", 0)
            self._say(f"waiting for a worker: the cluster has {self.cpus} CPUs, of which {free:g} are free")

    def register(self, reply: Any) -> None:
        """Take on an actor that has answered `identify`, or failed to."""
        actor = self.starting.pop(reply)
        try:
            host, theirs = ray.get(reply)
        except ray.exceptions.RayError as error:
            self._failed_starts += 1
            cause = cause_of(error)
            if "node died" not in cause and self._failed_starts >= MAX_FAILED_STARTS * self.size:
                raise ClusterError(f"workers do not start; is this package on every node? {cause}") from None
            return
        self._failed_starts = 0
        self.release(actor)
        for name, ours in self._versions.items():
            if theirs.get(name) != ours:
                raise ClusterError(f"the worker on {host} has {name} {theirs.get(name)}, but the driver has {ours}")

    def recheck(self) -> None:
        """Have every idle actor answer `identify` again before it gets a task."""
        while self.idle:
            actor = self.acquire()
            self.starting[actor.identify.remote()] = actor

    def release(self, actor: Any) -> None:
        """An actor is free again."""
        self.idle[actor] = time.monotonic()

    def acquire(self) -> Any:
        """The actor that was busy last, which lets the others stay idle long enough to go."""
        return self.idle.popitem()[0]

    def close(self) -> None:
        """End them all."""
        self._drop_starting()
        while self.idle:
            ray.kill(self.acquire())

    def _drop_starting(self) -> None:
        while self.starting:
            ray.kill(self.starting.popitem()[1])

    def _count_cpus(self) -> None:
        self.cpus, self._counted_at = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
