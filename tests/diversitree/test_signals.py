import json
import signal
import subprocess
import sys
import threading

import pytest

import diversitree
from diversitree.support import Clock, signals, terminate_as_interrupt
from tests.support import (
    KNAPSACK,
    ROOT,
    as_background_job,
    market_split,
    start,
    terminate_as_timeout_does,
    wait_for_progress,
)

BOTH = (signal.SIGINT, signal.SIGTERM)


@pytest.fixture
def handlers():
    """A function that gives both handlers, which are put back after the test."""
    before = [signal.getsignal(number) for number in BOTH]
    yield lambda: [signal.getsignal(number) for number in BOTH]
    for number, handler in zip(BOTH, before, strict=True):
        signal.signal(number, handler)


def ignoring_both():
    as_background_job()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


@pytest.mark.parametrize("setting", [as_background_job, ignoring_both])
def test_sigterm_returns_what_was_found(tmp_path, setting):
    model, saved = market_split(tmp_path / "hard.lp"), tmp_path / "result.json"
    process = start("diversitree", "solve", model, "--json", "--gap", "20%", "--out", saved, preexec_fn=setting)
    wait_for_progress(process, "incumbent")
    terminate_as_timeout_does(process)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["solutions"] and json.loads(saved.read_text()) == result


def test_a_signal_while_saving_loses_nothing(tmp_path):
    code = """
import signal, diversitree, diversitree.cli
save = diversitree.Result.save
diversitree.Result.save = lambda *arguments: signal.raise_signal(signal.SIGTERM) or save(*arguments)
diversitree.cli.main()
"""
    command = [sys.executable, "-c", code, "solve", KNAPSACK, "--out", tmp_path / "result.json"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["optimum"] == 35


@pytest.mark.parametrize("number", BOTH)
def test_a_repeat_is_one_request_and_a_second_request_ends_the_run(monkeypatch, handlers, number):
    before, clock = handlers(), Clock()
    with terminate_as_interrupt(), clock.catching_interrupt():
        signal.raise_signal(number)
        signal.raise_signal(number)
    assert clock.interrupted and handlers() == before
    monkeypatch.setattr(signals, "REPEAT_SECONDS", 0)
    with terminate_as_interrupt(), Clock().catching_interrupt():
        signal.raise_signal(number)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(number)


def test_the_callers_handlers_are_left_alone(handlers):
    seen, clock = [], Clock()
    for number in BOTH:
        signal.signal(number, lambda number, _: seen.append(number))
    before = handlers()
    with terminate_as_interrupt(), clock.catching_interrupt():
        for number in BOTH:
            signal.raise_signal(number)
    assert diversitree.solve(KNAPSACK).optimum == 35
    assert (tuple(seen), clock.interrupted, handlers()) == (BOTH, False, before)


def test_a_plain_solve_leaves_sigterm_to_end_the_program(handlers):
    with Clock().catching_interrupt():
        assert handlers()[1] is signal.SIG_DFL


def test_a_solve_runs_in_any_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(diversitree.solve(KNAPSACK)))
    thread.start()
    thread.join()
    assert results[0].optimum == 35
