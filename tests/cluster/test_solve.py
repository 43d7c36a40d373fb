import json
import os
import signal

import psutil
import pytest

from tests.support import (
    KNAPSACK,
    as_background_job,
    assert_one_line_error,
    market_split,
    run,
    start,
    terminate_as_timeout_does,
    wait_until,
)


@pytest.mark.parametrize(
    ("setting", "stop"),
    [
        (os.setpgrp, lambda process: os.killpg(process.pid, signal.SIGINT)),
        (as_background_job, terminate_as_timeout_does),
    ],
    ids=["ctrl-c", "timeout"],
)
def test_a_signal_returns_what_was_found_and_leaves_no_process(tmp_path, setting, stop):
    flags = ["--optimum", 1000, "--gap", "20%", "--pool", 10**6, "--json", "--workers", 1]
    process = start("cluster", "solve", market_split(tmp_path / "hard.lp"), *flags, preexec_fn=setting)

    def family():
        return psutil.Process(process.pid).children(recursive=True)

    def searching(child):
        try:
            return "Worker.execute" in " ".join(child.cmdline()) and child.cpu_times().user > 3
        except psutil.NoSuchProcess:
            return False

    wait_until(lambda: any(map(searching, family())))
    children = family()
    stop(process)
    out, err = process.communicate(timeout=60)
    result = json.loads(out)
    assert "SIGTERM" not in err and "lost" not in out
    assert (process.returncode, result["status"], len(result["solutions"])) == (130, "interrupted", 10)
    wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in children), 20)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--address", "127.0.0.1:1"], "no Ray head answers"),
        (["--address", "head"], "HOST:PORT"),
        (["--workers", 0], "workers"),
    ],
)
def test_wrong_flags(flags, words):
    assert_one_line_error(run("cluster", "solve", KNAPSACK, *flags), words)
