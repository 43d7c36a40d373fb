"""The loop: give each idle worker a task, wait for a reply, merge it, and go on while any goal has a claim.

Work is counted in ticks, and replies are merged in a fixed order, so that a run can be repeated. Where the clock will
end the run anyway (`State.by_clock`), a tick is a measured millisecond, and replies are merged as they arrive.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from diversitree.backends.ticks import TICKS_PER_SECOND
from diversitree.engine.executor import Executor, InProcess
from diversitree.engine.fair_queue import FairQueue, Turn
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
    """The loop's record of a task, from the `Order` that sends it until the `Reply` with its outcome."""

    goal: Goal
    subsolver: Subsolver
    task: Task
    claim: float
    reserved: float
    """The ticks that it is expected to take."""
    merge_at: float
    """Its place in the order of merges: the tick at which it would end if every task took just the ticks expected."""


class _Crowding:
    """The tasks' wall time over their CPU time, in the whole run so far.

    On a crowded machine a short task waits less for a core than a long one. Its own wall time would make it look cheap.
    """

    def __init__(self) -> None:
        self._seconds = 0.1
        self._cpu_seconds = 0.1

    def after(self, reply: Reply) -> float:
        self._seconds += reply.seconds
        self._cpu_seconds += reply.cpu_seconds
        return self._seconds / self._cpu_seconds


class Engine:
    """It works in this process until the model proves slow. Only then does it start its workers."""

    def __init__(self, state: State, workers: Workers) -> None:
        self.state = state
        self._setup = Setup(state.model, state.options, state.team)
        self._start_workers = workers.start
        self._executor: Executor = InProcess(self._setup, state.clock)
        self._workers = [Worker(0)]
        self._jobs: dict[int, Job] = {}
        self._queue = FairQueue()
        self._crowding = _Crowding()
        self._total_ticks = 0.0
        self._merged_until = 0.0
        """The `merge_at` of the job that was merged last."""

    def run(self, goals: Sequence[Goal], until: Callable[[], bool] = lambda: False) -> None:
        """Work until no goal has a claim, no task is out or on offer, time is up, or `until` is true.

        Tasks may still be out when it returns.
        """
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
            if worker.number in self._jobs or not (turn := self._queue.choose(goals, worker)):
                continue
            if self._needs_workers(turn.subsolver, turn.goal.accounts.expected_ticks(turn.subsolver)):
                self._go_parallel()
                # The workers are new, and so is the choice of a task for each.
                self._hand_out(goals)
                return
            self._submit(turn, worker)

    def _needs_workers(self, subsolver: Subsolver, expected_ticks: float) -> bool:
        """Whether to start them now: before a long solve, once the clock rules, or after enough work."""
        params = self.state.settings.scheduling
        if self._start_workers is None or self.state.clock.remaining() < params.start_seconds:
            return False
        enough_work = self._total_ticks + expected_ticks >= params.start_ticks
        return subsolver.keeps_solver_running or self.state.by_clock or enough_work

    def _go_parallel(self) -> None:
        assert self._start_workers is not None
        with closing(self._executor):
            self._executor = self._start_workers(self._setup)
        self._start_workers = None
        self._workers = [Worker(number) for number in range(self.state.workers)]
        self.state.started_workers = len(self._workers)
        self.state.statistics.workers = len(self._workers)

    def _submit(self, turn: Turn, worker: Worker) -> None:
        state = self.state
        goal, subsolver, claim = turn
        task = subsolver.task(worker)
        reserved = goal.accounts.reserve(subsolver)
        self._queue.charge(goal, reserved, claim)
        subsolver.running += 1
        state.phase = goal.phase
        seconds = self._time_cap(reserved) if subsolver.is_step else math.inf
        changed_scope = None if worker.scope is state.scope else state.scope
        worker.scope = state.scope
        self._jobs[worker.number] = Job(goal, subsolver, task, claim, reserved, self._merged_until + reserved)
        self._executor.submit(worker.number, Order(task, min(seconds, state.clock.remaining()), changed_scope))

    def _time_cap(self, expected_ticks: float) -> float:
        """A step may take a few times its expected length, but only a share of the time left, down to a floor.

        Ticks alone would not hold a time limit, since they miss much of what a solver does at its root.
        """
        state = self.state
        params = state.settings.scheduling
        if state.options.time_limit is None:
            return math.inf
        # The more workers there are, the less is lost with one of them.
        share = params.step_share * math.sqrt(len(self._workers))
        expected = expected_ticks / TICKS_PER_SECOND
        cap = min(params.overrun * expected, share * state.clock.remaining())
        floor = max(params.headroom * expected, params.least_share * state.options.time_limit)
        return max(cap, floor)

    def _collect(self) -> None:
        """Wait for the job that is next in the fixed order or, if the clock rules, for any; and merge it."""
        state = self.state
        awaited = sorted(self._jobs, key=lambda number: self._jobs[number].merge_at)
        if not state.by_clock and not state.clock.over():
            awaited = awaited[:1]
        replies: dict[int, Reply] = {}
        started = state.clock.elapsed()
        while not replies:
            replies = self._executor.collect(awaited, POLL_SECONDS)
            state.clock.report()
            if state.clock.over():
                break
        if any(job.goal.is_proof for job in self._jobs.values()):
            state.proof_seconds += state.clock.elapsed() - started
        for number, reply in replies.items():
            if reply.restarted:
                self._workers[number] = Worker(number)
            self._merge(self._jobs.pop(number), reply)

    def _merge(self, job: Job, reply: Reply) -> None:
        state = self.state
        goal = job.goal
        subsolver = job.subsolver
        # A lost task reports no work, which would make its subsolver look cheap.
        ticks = job.reserved if reply.failure else self._ticks_of(reply)
        self._book_work(job, ticks)
        subsolver.running -= 1
        state.clock.out_of_memory |= reply.out_of_memory
        state.cut_short |= reply.cut_short
        state.statistics.count_task(subsolver.name, reply.cpu_seconds)
        # After this block, the window follows any better incumbent.
        with state.crediting(subsolver.name):
            gain = goal.take(job.task, reply.outcome)
            state.take_proofs(reply.outcome)
            subsolver.learn(job.task, reply.outcome)
        goal.accounts.settle(subsolver, job.reserved, ticks, gain, goal.negligible())
        if reply.failure:
            state.statistics.failures[reply.failure] += 1
            subsolver.failures += 1

    def _book_work(self, job: Job, ticks: float) -> None:
        self._total_ticks += ticks
        self._merged_until = job.merge_at
        self._queue.charge(job.goal, ticks - job.reserved, job.claim)
        job.goal.ticks += ticks
        if job.goal.on_budget:
            self.state.ticks += ticks
        if job.goal.is_proof:
            self.state.proof_ticks += ticks

    def _ticks_of(self, reply: Reply) -> float:
        """As the task has counted them or, if the clock rules or has cut it, by its CPU time."""
        model = self.state.model
        if not self.state.by_clock and not reply.cut_short:
            return reply.outcome.ticks + model.pass_ticks
        # While the loop handles one task, it can serve no other worker.
        handling = model.handling_ticks * len(self._workers)
        return self._crowding.after(reply) * (TICKS_PER_SECOND * reply.cpu_seconds + handling)
