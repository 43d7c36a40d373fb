import json
import os
import signal
from dataclasses import replace

import psutil
import pytest

import cluster
import diversitree
from cluster.runtime.session import ray_session
from cluster.solving.optima import OptimumCache
from tests.support import (
    KNAPSACK,
    MODELS,
    as_background_job,
    assert_one_line_error,
    assert_sound,
    demo_model,
    market_split,
    prepared,
    run,
    start,
    terminate_as_timeout_does,
    wait_until,
)


class TestInOneRay:
    @pytest.fixture(scope="class", autouse=True)
    @staticmethod
    def one_ray():
        with ray_session(None, 2):
            yield

    def test_one_search_is_the_plain_one_and_more_are_no_worse(self, tmp_path):
        path = demo_model(tmp_path, "lot-sizing")
        plain = diversitree.solve(path, effort="tree")
        one, four = (cluster.solve(path, effort="tree", searches=searches) for searches in (1, 4))
        assert one.dbin >= plain.dbin and one.pool_size == 100
        assert four.dbin >= one.dbin and four.pool_size > 100 and four.status == "complete"
        assert_sound(four, path)

    def test_the_optimum_is_cached_by_content(self, tmp_path):
        first = cluster.solve(KNAPSACK, 0.1, 100, effort="max")
        assert (first.status, len(first.solutions), first.dbin_bound) == ("exhausted", 27, first.dbin)
        (tmp_path / "copy.lp").write_bytes(KNAPSACK.read_bytes())
        assert OptimumCache().get(prepared(tmp_path / "copy.lp")).value == 35
        again = cluster.solve(tmp_path / "copy.lp", 0.1, 100, effort="max")
        assert again.seconds["optimum"] == 0 < first.seconds["optimum"]
        assert replace(again, model="knapsack", seconds=first.seconds) == first

    def test_errors_come_from_the_actors_as_they_are(self):
        with pytest.raises(diversitree.ModelError, match="infeasible"):
            cluster.solve(MODELS / "infeasible.lp")
        with pytest.raises(diversitree.OptionError, match="--optimum 30 is wrong"):
            cluster.solve(KNAPSACK, 0.1, optimum=30)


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
            return "Worker.run" in " ".join(child.cmdline()) and child.cpu_times().user > 3
        except psutil.NoSuchProcess:
            return False

    wait_until(lambda: any(map(searching, family())))
    children = family()
    stop(process)
    out, err = process.communicate(timeout=60)
    result = json.loads(out)
    assert "merged from 1" in result["preset_reason"] and "SIGTERM" not in err and "failed" not in out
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
