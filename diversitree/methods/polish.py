"""Polishing: each member of the set in turn is pushed away from the others by a small MIP."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from diversitree.diversity.metrics import padded_dbin
from diversitree.methods.job import Job
from diversitree.methods.neighbourhoods import Neighbourhoods
from diversitree.methods.pusher import Push, Pusher

STEP_WORK = 600
TIE_BREAK = 0.5
"""Without a toll, saving the whole gap is still worth a little, though less than any gain in distance."""
TOLL = 0.5
"""The first toll on the whole gap, as a share of a member's distance to the others."""
GAP_USE = 0.8
"""The toll is steered so that tolled steps end up using about this share of the gap."""


class Polisher:
    """Improves `chosen`, adding whatever it finds to the pool."""

    def __init__(self, job: Job) -> None:
        self.chosen: list[int] = []
        self.work = 0
        self.step_work = float(STEP_WORK)
        self._job = job
        self._value = 0.0
        self._turn = 0
        self._toll = TOLL
        self._walkers: dict[int, np.ndarray] = {}
        """Where each place's tolled steps have got to: they may give up distance to save cost."""

    @cached_property
    def _pusher(self) -> Pusher:
        return Pusher(self._job, thorough=False)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._job)

    def choose_again(self) -> float:
        """Choose from the whole pool, and give the gain."""
        return self._adopt(self._job.choose(self.chosen))

    def run(self, work: float, patience: float) -> None:
        """Take steps for `work` more, or until `patience` passes without a gain."""
        until, gained_at = self.work + work, self.work
        while self.work < min(until, gained_at + patience) and not self._job.clock.over():
            if self.step() > 0:
                gained_at = self.work
        self.choose_again()

    def step(self) -> float:
        """One small MIP. Gives the gain in DBin."""
        job, space = self._job, self._job.space
        self._turn += 1
        place = self._turn % len(self.chosen)
        short = len(self.chosen) < max(job.options.count, 2)
        others = self.chosen if short else self.chosen[:place] + self.chosen[place + 1 :]
        unit = len(others) / space.share.max()
        score = unit * space.pull(job.scaled(others).mean(axis=0))
        kind = self._neighbourhoods.next_kind()
        start = job.pool.point(self.chosen[place])
        if kind.tolled:
            start = self._walkers.get(place, start)
        keeps_apart = (short or job.options.min_distance > 1) and space.all_binary
        push = self._pusher.push(
            score,
            self.step_work,
            start=start,
            fixed=self._neighbourhoods.fixed(kind, start, score),
            toll=self._toll * max(self._value * unit, 4 * len(others)) if kind.tolled else TIE_BREAK,
            avoid=[job.pool.point(row) for row in others] if keeps_apart else (),
        )
        new = self._harvest(push, score)
        gain = self._adopt(self._replace(others, new)) if new else 0.0
        if kind.tolled and push.solutions:
            self._walk(place, *push.solutions[0])
        elif gain:
            self._walkers.pop(place, None)
        kind.learn(gain, push.work, push.finished)
        self.work += push.work
        return gain + (self.choose_again() if place == 0 else 0.0)

    def close(self) -> None:
        """Free the model, if one was built."""
        if "_pusher" in vars(self):
            self._pusher.close()

    def _harvest(self, push: Push, score: np.ndarray) -> list[int]:
        job, size = self._job, len(self._job.pool)
        for point, cost in push.solutions:
            job.offer(point, cost)
        if job.flipper and push.solutions:
            moved = job.flipper.stretch(push.solutions[0][0], score)
            if moved is not None:
                job.offer(moved)
        return list(range(size, len(job.pool)))

    def _walk(self, place: int, point: np.ndarray, cost: float) -> None:
        window = self._job.window
        self._walkers[place] = point
        crowded = window.sign * (cost - window.optimum) > GAP_USE * window.width
        self._toll *= 1.15 if crowded else 0.85

    def _replace(self, others: list[int], new: list[int]) -> list[int]:
        """`others` and the best of the `new` rows."""
        job, space = self._job, self._job.space
        if job.options.keep_best and job.pool.best() not in others:
            return self.chosen
        apart = np.abs(job.scaled(new)[:, None, :] - job.scaled(others))
        allowed = ((apart > space.step / space.span / 2).sum(axis=2) >= job.options.min_distance).all(axis=1)
        if not allowed.any():
            return self.chosen
        row = new[int(np.argmax(np.where(allowed, (apart @ space.share).sum(axis=1), -1)))]
        if len(others) == len(self.chosen):
            return [*others, row][: job.options.count]
        kept = set(others)
        return [member if member in kept else row for member in self.chosen]

    def _adopt(self, chosen: list[int]) -> float:
        """Take a set that is larger, or no less diverse: a tie lets the search move on."""
        job = self._job
        value = padded_dbin(job.scaled(chosen), job.space.share, job.options.count)
        gain = value - self._value
        if gain > -1e-12 or len(chosen) > len(self.chosen):
            self.chosen, self._value = chosen, value
        return gain if gain > 1e-12 else 0.0
