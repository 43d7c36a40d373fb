"""The loop: give each idle worker a task, wait for a reply, merge it, and go on while any goal has a claim."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from diversitree.engine.executor import Executor, InProcess
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.subsolver import Subsolver, Worker
from diversitree.engine.workspace import Order, Reply, Setup, Task
from diversitree.support.clock import GRACE

POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Workers:
    """How many the engine may have, and how it gets them. With no way to `start` any, it stays in this process."""

    count: int = 1
    start: Callable[[Setup], Executor] | None = None


@dataclass(frozen=True)
class Job:
    """A task that is out."""

    goal: Goal
    subsolver: Subsolver
    task: Task
    claim: float
    reserved: float
    """The ticks that it is expected to take."""
    due: float
    """When it would end if every task took just the ticks expected."""


class Engine:
    """It works in this process until the model proves slow. Only then does it start its workers."""

    def __init__(self, state: State, workers: Workers) -> None:
        self.state = state
        self._setup = Setup(state.model, state.options, state.team)
        self._start_workers = workers.start
        self._executor: Executor = InProcess(self._setup, state.clock)
        self._workers = [Worker(0)]
        self._jobs: dict[int, Job] = {}
        self._ticks = 0.0
        self._seconds = 0.1
        self._cpu_seconds = 0.1
        """Of the tasks that the clock has measured. They start above 0, for the sake of their ratio."""
        self._now = 0.0
        """In ticks, when the last task that was merged was due."""
        self._virtual_time = 0.0
        """At which the last task that was handed out ends; see `_choose`."""

    def run(self, goals: Sequence[Goal], until: Callable[[], bool] = lambda: False) -> None:
        """Work until no goal has a claim, time is up, or `until` is true. Tasks may still be out then."""
        clock = self.state.clock
        while not clock.over() and not until():
            for goal in goals:
                goal.refresh()
            if not any(goal.claim() for goal in goals):
                return
            self._hand_out(goals)
            if not self._jobs:
                return
            self._collect()
        if clock.over():
            self.finish_tasks()

    def finish_tasks(self) -> None:
        """Wait for the tasks that are out; once time is up, only for a moment."""
        clock = self.state.clock
        while self._jobs and not clock.over():
            self._collect()
        if clock.interrupted:
            self._executor.interrupt()
        last_call = clock.elapsed() + 2 * GRACE
        while self._jobs and clock.elapsed() < last_call:
            self._collect()

    def close(self) -> None:
        """End the workers."""
        self._executor.close()

    def _hand_out(self, goals: Sequence[Goal]) -> None:
        for worker in self._workers:
            if worker.number in self._jobs or not (choice := self._choose(goals, worker)):
                continue
            goal, subsolver = choice
            if self._proves_slow(subsolver, goal.accounts.expected_ticks(subsolver)):
                self._go_parallel()
                # The workers are new, and so is the choice of a task for each.
                self._hand_out(goals)
                return
            self._submit(goal, subsolver, worker)

    def _choose(self, goals: Sequence[Goal], worker: Worker) -> tuple[Goal, Subsolver] | None:
        """Weighted fair queuing, so that over time each goal's work is in proportion to its claim.

        A goal's virtual time is its work so far over its claim. The task that would end at the earliest virtual time
        goes first. A goal that has been idle catches up with the others, so that it cannot take all workers at once.
        """
        offers = {}
        for goal in goals:
            claim = goal.claim()
            if not claim:
                goal.virtual_time = max(goal.virtual_time, self._virtual_time)
            elif subsolver := goal.next(worker):
                length = goal.accounts.expected_ticks(subsolver) / claim
                # It may save up for this task, and for no more.
                goal.virtual_time = max(goal.virtual_time, self._virtual_time - length)
                offers[goal, subsolver] = goal.virtual_time + length
        if not offers:
            return None
        first = min(offers, key=offers.__getitem__)
        self._virtual_time = offers[first]
        return first

    def _proves_slow(self, subsolver: Subsolver, expected_ticks: float) -> bool:
        params = self.state.settings.scheduling
        if self._start_workers is None or self.state.clock.remaining() < params.start_seconds:
            return False
        return subsolver.stays or self.state.by_clock or self._ticks + expected_ticks >= params.start_ticks

    def _go_parallel(self) -> None:
        assert self._start_workers is not None
        with closing(self._executor):
            self._executor = self._start_workers(self._setup)
        self._start_workers = None
        self._workers = [Worker(number) for number in range(self.state.workers)]
        self.state.started_workers = len(self._workers)
        self.state.statistics.workers = len(self._workers)

    def _submit(self, goal: Goal, subsolver: Subsolver, worker: Worker) -> None:
        state = self.state
        claim = goal.claim()
        task = subsolver.task(worker)
        reserved = goal.accounts.reserve(subsolver)
        goal.virtual_time += reserved / claim
        subsolver.running += 1
        state.phase = goal.phase
        seconds = self._step_seconds(reserved) if subsolver.is_step else math.inf
        news = None if worker.scope is state.scope else state.scope
        worker.scope = state.scope
        self._jobs[worker.number] = Job(goal, subsolver, task, claim, reserved, self._now + reserved)
        self._executor.submit(worker.number, Order(task, min(seconds, state.clock.remaining()), news))

    def _step_seconds(self, expected_ticks: float) -> float:
        """Ticks miss much of what a solver does at its root, so under a time limit the clock guards each step."""
        state = self.state
        params = state.settings.scheduling
        if state.options.time_limit is None:
            return math.inf
        # The more workers there are, the less is lost with one of them.
        share = params.step_share * math.sqrt(len(self._workers))
        expected = expected_ticks / 1000
        generous = min(share * state.clock.remaining(), params.overrun * expected)
        return max(generous, params.headroom * expected, params.least_share * state.options.time_limit)

    def _collect(self) -> None:
        """Unless the clock is in charge, replies are merged in an order that owes nothing to the workers' speed."""
        state = self.state
        awaited = sorted(self._jobs, key=lambda number: self._jobs[number].due)
        if not state.by_clock and not state.clock.over():
            awaited = awaited[:1]
        replies: dict[int, Reply] = {}
        started = state.clock.elapsed()
        while not replies:
            replies = self._executor.collect(awaited, POLL_SECONDS)
            state.clock.report()
            if state.clock.over():
                break
        if any(job.goal.phase == "optimum" for job in self._jobs.values()):
            state.proof_seconds += state.clock.elapsed() - started
        for number, reply in replies.items():
            if reply.restarted:
                self._workers[number] = Worker(number)
            self._merge(self._jobs.pop(number), reply)

    def _merge(self, job: Job, reply: Reply) -> None:
        state = self.state
        goal = job.goal
        subsolver = job.subsolver
        ticks = self._ticks_of(reply)
        self._ticks += ticks
        self._now = job.due
        goal.ticks += ticks
        goal.virtual_time += (ticks - job.reserved) / job.claim
        subsolver.running -= 1
        state.ticks += ticks * goal.on_budget
        state.proof_ticks += ticks * (goal.phase == "optimum")
        state.clock.out_of_memory |= reply.out_of_memory
        state.cut_short |= reply.cut_short
        state.statistics.count_task(subsolver.name, reply.cpu_seconds)
        with state.crediting(subsolver.name):
            gain = goal.take(job.task, reply.outcome)
            state.take_claims(reply.outcome)
            subsolver.learn(job.task, reply.outcome)
        goal.accounts.settle(subsolver, job.reserved, ticks, gain, goal.negligible())
        if reply.failure:
            state.statistics.failures[reply.failure] += 1
            subsolver.failures += 1

    def _ticks_of(self, reply: Reply) -> float:
        """Work is counted in ticks. Where the clock has its say anyway, a tick is a millisecond."""
        model = self.state.model
        if not self.state.by_clock and not reply.cut_short:
            return reply.outcome.ticks + model.pass_ticks
        # On a crowded machine a short task waits less for a core than a long one, which must not make it look cheap.
        self._seconds += reply.seconds
        self._cpu_seconds += reply.cpu_seconds
        crowding = self._seconds / self._cpu_seconds
        # While the loop handles one task, it can serve no other worker.
        return crowding * (1000 * reply.cpu_seconds + model.handling_ticks * len(self._workers))
