"""The engine's workers on Ray actors."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import ray

from cluster.actors.fleet import Actors, cause_of
from diversitree.steps import Order, Outcome, Reply, Setup, pickled
from diversitree.support import Clock

POLL_SECONDS = 0.1
STRAGGLER_SECONDS = 10.0
"""Once there is one actor, further ones are waited for this long."""


@dataclass(eq=False)
class _Seat:
    """An actor, and the orders of the workers that it holds. The first of them is running."""

    actor: Any
    orders: deque[tuple[int, Order]] = field(default_factory=deque)
    running: Any = None


class RayExecutor:
    """An `Executor`. Workers share actors if there are too few, and a result does not depend on how they do."""

    def __init__(self, setup: Setup, fleet: Actors, workers: int, clock: Clock) -> None:
        self._setup = ray.put(pickled(setup))
        self._fleet = fleet
        self._clock = clock
        self._workers = workers
        self._seats: list[_Seat] = []
        self._seat_of: dict[int, _Seat] = {}
        self._arrived: dict[int, Reply] = {}
        self._lost: dict[int, str] = {}
        """Idle workers whose actor has died, and why. Their next order finds that out."""
        self._fill_seats()

    def submit(self, worker: int, order: Order) -> None:
        """See `Executor`."""
        if worker in self._lost:
            self._arrived[worker] = _failed(self._lost.pop(worker))
        elif seat := self._seat(worker):
            seat.orders.append((worker, order))
            self._dispatch(seat)

    def collect(self, workers: Collection[int], seconds: float) -> dict[int, Reply]:
        """See `Executor`."""
        running = {seat.running: seat for seat in self._seats if seat.running}
        timeout = seconds if self._arrived.keys().isdisjoint(workers) else 0
        if running:
            for ready in ray.wait(list(running), timeout=timeout)[0]:
                self._receive(running[ready])
        else:
            time.sleep(timeout)
        return {worker: self._arrived.pop(worker) for worker in workers if worker in self._arrived}

    def interrupt(self) -> None:
        """See `Executor`."""
        for seat in self._seats:
            seat.actor.interrupt.remote()

    def close(self) -> None:
        """See `Executor`."""
        for seat in self._seats:
            ray.kill(seat.actor)

    def _seat(self, worker: int) -> _Seat | None:
        """None if time ran out before any actor had started."""
        if worker not in self._seat_of and self._seats:
            held = list(self._seat_of.values())
            self._seat_of[worker] = min(self._seats, key=held.count)
        return self._seat_of.get(worker)

    def _dispatch(self, seat: _Seat) -> None:
        if seat.orders and not seat.running:
            worker, order = seat.orders[0]
            order = replace(order, seconds=min(order.seconds, self._clock.remaining()))
            seat.running = seat.actor.execute.remote([self._setup], worker, order)

    def _receive(self, seat: _Seat) -> None:
        try:
            answer = ray.get(seat.running)
        except ray.exceptions.RayError as error:
            self._replace(seat, cause_of(error))
            return
        if answer.error:
            raise answer.error
        self._arrived[seat.orders.popleft()[0]] = answer.value
        seat.running = None
        self._dispatch(seat)

    def _replace(self, seat: _Seat, cause: str) -> None:
        ray.kill(seat.actor)
        self._seats.remove(seat)
        busy = {worker for worker, _ in seat.orders}
        for worker in [worker for worker, own in self._seat_of.items() if own is seat]:
            del self._seat_of[worker]
            if worker in busy:
                self._arrived[worker] = _failed(cause)
            else:
                self._lost[worker] = cause
        self._fill_seats()

    def _fill_seats(self) -> None:
        fleet = self._fleet
        until = time.monotonic() + STRAGGLER_SECONDS
        while len(self._seats) < min(self._workers, fleet.size) and not self._clock.over():
            if self._seats and time.monotonic() > until:
                return
            fleet.resize(len(self._seats), min(self._workers, fleet.size) - len(self._seats))
            for ready in ray.wait(list(fleet.starting), timeout=POLL_SECONDS)[0] if fleet.starting else ():
                fleet.register(ready)
            while fleet.idle:
                self._seats.append(_Seat(fleet.acquire()))
            self._clock.report()


def _failed(cause: str) -> Reply:
    return Reply(outcome=Outcome(), failure=cause, restarted=True)
