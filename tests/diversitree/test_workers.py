"""The engine on local processes: when they start, where they can be started from, and how they end."""

import json
import math
import os
import subprocess
import sys
import threading
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import given, settings

import diversitree
from diversitree.engine.executor import Processes
from diversitree.engine.loop import Workers
from diversitree.engine.workspace import Workspace
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search import workers
from diversitree.settings import Settings
from diversitree.steps import Search, conclude, load, prepare
from diversitree.support import Clock
from tests.diversitree.random_models import gaps, models
from tests.support import KNAPSACK, assert_sound, demo_model, market_split, preset, start, vectors, wait_until, write

AT_ONCE = {"scheduling.start_ticks": 0}


def descendants(process=None, module=""):
    found = []
    for own in psutil.Process(process).children(recursive=True):
        with suppress(psutil.Error):
            if own.status() != "zombie" and f"{module}.serve()" in " ".join(own.cmdline()):
                found.append(own)
    return found


def test_a_small_model_starts_no_process(monkeypatch):
    monkeypatch.setattr("diversitree.support.child._start", None)
    result = diversitree.solve(KNAPSACK, 0.5, workers=64)
    assert result.workers == 1 and result.solutions == diversitree.solve(KNAPSACK, 0.5, workers=1).solutions


def test_the_same_seed_and_workers_give_the_same_result_however_fast_each_is(tmp_path, monkeypatch):
    path = demo_model(tmp_path, "lot-sizing")
    asked = {"count": 5, "workers": 3, "budget": 1500, "preset": preset(tmp_path, large_size=0, pool=20)}
    first = diversitree.solve(path, **asked)
    receive = Processes._receive

    def late(executor, worker, message):
        threading.Event().wait(0.03 * (worker == 1))
        receive(executor, worker, message)

    monkeypatch.setattr(Processes, "_receive", late)
    again = diversitree.solve(path, **asked)
    assert (again.solutions, again.workers, again.optimum_basis) == (first.solutions, 3, "proved")
    assert {name: own["calls"] for name, own in again.statistics.items()} == {
        name: own["calls"] for name, own in first.statistics.items()
    }
    assert_sound(first, path)
    wait_until(lambda: not descendants())


def test_the_default_is_the_cpus_and_fewer_if_memory_is_short(monkeypatch):
    problem = load(KNAPSACK)
    monkeypatch.setattr(workers, "cpu_count", lambda: 16)
    for gigabytes, count in ((64, 16), (2, 5), (0.1, 1)):
        monkeypatch.setattr(psutil, "virtual_memory", lambda own=gigabytes: SimpleNamespace(available=own * 1e9))
        assert workers.local_workers(problem, Options()).count == count
    assert workers.local_workers(problem, Options(workers=40)).count == 40


SCRIPT = """
import multiprocessing, sys, threading
import diversitree

class Far:
    def score(self, nodes):
        return -nodes.distance

def solve(_=None):
    result = diversitree.solve(sys.argv[1], 0.3, 4, workers=2, preset=sys.argv[2], rule=Far())
    print(result.workers, len(result.solutions), flush=True)

solve()
thread = threading.Thread(target=solve)
thread.start()
thread.join()
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.map(solve, [0])
"""


def test_from_a_script_with_no_guard_a_thread_and_a_pool(tmp_path):
    command = [sys.executable, write(tmp_path / "script.py", SCRIPT), KNAPSACK, preset(tmp_path, **AT_ONCE)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "2 4\n" * 3


def test_a_rule_that_cannot_travel_is_named(tmp_path):
    rule = SimpleNamespace(score=lambda nodes: nodes.depth, lock=threading.Lock())
    own = preset(tmp_path, **AT_ONCE)
    assert diversitree.solve(KNAPSACK, 0.3, rule=rule, preset=own).workers == 1
    with pytest.raises(diversitree.OptionError, match="use workers=1"):
        diversitree.solve(KNAPSACK, 0.3, rule=rule, preset=own, workers=2)


def test_a_killed_worker_is_replaced_and_reported(tmp_path, monkeypatch):
    submit = Processes.submit
    orders = iter(range(10**6))

    def killing(executor, worker, order):
        if next(orders) == 6:
            executor._children[worker]._process.kill()
        submit(executor, worker, order)

    monkeypatch.setattr(Processes, "submit", killing)
    path = demo_model(tmp_path, "lot-sizing")
    result = diversitree.solve(path, count=5, workers=2, preset=preset(tmp_path, pool=20, **AT_ONCE))
    assert (len(result.solutions), result.status) == (5, "complete")
    assert result.notes[-1].startswith("1 task was lost, since a worker crashed or was killed")
    assert_sound(result, path)


def test_a_solver_whose_process_always_dies_leaves_what_was_found(tmp_path, monkeypatch):
    monkeypatch.setattr("diversitree.support.child.Child.resume", lambda child: child._process.kill())
    path = market_split(tmp_path / "hard.lp")
    result = diversitree.solve(path, 0.2, effort="quick", workers=1)
    assert result.optimum_basis == "best-found" and len(result.solutions) == 10
    assert any("3 tasks were lost, since the process of highs died" in note for note in result.notes)
    with pytest.raises(diversitree.ModelError, match="died before any solution"):
        diversitree.solve(path, workers=1, preset=preset(tmp_path, large_size=0))


@pytest.mark.parametrize(("count", "state"), [(1, "running"), (1, "stopped"), (2, "stopped")])
def test_no_process_outlives_a_killed_command(tmp_path, count, state):
    command = start("diversitree", "solve", market_split(tmp_path / "hard.lp"), "--time-limit", 600, "--workers", count)
    wait_until(lambda: any(own.status() == state for own in descendants(command.pid, "background")))
    family = descendants(command.pid)
    command.kill()
    command.communicate()
    wait_until(lambda: not any(own.is_running() and own.status() != "zombie" for own in family))


def test_ctrl_c_returns_what_the_workers_have_found(tmp_path):
    flags = ["--gap", "20%", "--workers", 2, "--json", "--preset", preset(tmp_path, **{"stages.head_start_ticks": 0})]
    command = start("diversitree", "solve", market_split(tmp_path / "hard.lp"), *flags, preexec_fn=os.setpgrp)
    assert any("10 plans are ready" in line and "--mip-gap" in line for line in command.stderr)
    family = descendants(command.pid)
    os.killpg(command.pid, 2)
    result = json.loads(command.communicate()[0])
    assert (command.returncode, result["status"], len(result["solutions"])) == (130, "interrupted", 10)
    wait_until(lambda: not any(own.is_running() and own.status() != "zombie" for own in family))


class Interleaved:
    """Many workers in this process. Each task runs when it is collected, so on a state that others have changed."""

    def __init__(self, setup):
        self.setup, self.workspaces, self.orders = setup, {}, {}

    def submit(self, worker, order):
        self.orders[worker] = order

    def collect(self, workers, seconds):
        worker = workers[0]
        workspace = self.workspaces.setdefault(worker, None) or Workspace(self.setup, worker, Clock())
        self.workspaces[worker] = workspace
        return {worker: workspace.execute(self.orders.pop(worker))}

    def close(self):
        for workspace in self.workspaces.values():
            workspace.close()


@settings(max_examples=20)
@given(models, gaps)
def test_many_workers_agree_with_brute_force(small, gap):
    best, expected = small.near_optimal(*gap)
    options = Options(gap=gap[0], abs_gap=gap[1], vars=("b*",), count=3, pool=len(expected) + 3, ranges=True)
    model = prepare(load(small.build()), options)
    choice = Choice(settings=Settings().changed({**AT_ONCE, "tree_ticks": 0, "enumeration.turn_ticks": 2}))
    found = Search(model, options, choice, Clock(), Workers(5, Interleaved)).run()
    answer = conclude(model, options, found, Clock())
    assert (answer.optimum, answer.status, answer.pool_size) == (pytest.approx(best), "exhausted", len(expected))
    assert len(set(vectors(answer)) & expected) == min(3, len(expected))
    ends = [(min(values), max(values)) for values in zip(*expected, strict=True)]
    assert [(own["low"], own["high"]) for own in answer.ranges.values()] == ends and math.isfinite(answer.dbin)
