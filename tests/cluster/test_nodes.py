"""Real nodes, and what Ray does on the network."""

import csv
import json
import re
import shutil
import subprocess
import sys

import psutil
import pytest

from tests.cluster.hosts import Network, kill_tree, need_namespaces
from tests.cluster.waiting import HANG_SECONDS, wait_until
from tests.support import KNAPSACK, demo_model, preset, write

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_embedded_ray_keeps_to_loopback(tmp_path):
    need_namespaces()
    if not shutil.which("strace"):
        pytest.skip("strace is not installed")
    trace = tmp_path / "trace"
    with Network() as network:
        network.add_host(1)
        tracer = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto", "-s", "0", "-o", trace]
        clean = ["env", "-u", "RAY_USAGE_STATS_ENABLED", "-u", "RAY_USAGE_STATS_REPORT_URL", f"HOME={tmp_path}"]
        flags = ["--json", "--preset", preset(tmp_path, **{"scheduling.start_ticks": 0})]
        process = network.start(1, *clean, *tracer, sys.executable, "-m", "cluster", "solve", KNAPSACK, *flags, **PIPES)
        assert json.loads(process.communicate(timeout=HANG_SECONDS)[0])["optimum"] == 35
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]*)"', trace.read_text()))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def test_a_cluster_without_authentication_is_joined_only_by_choice():
    need_namespaces()
    command = [sys.executable, "-m", "cluster", "solve", KNAPSACK, "--json", "--address", f"{Network.address(1)}:6379"]
    with Network() as network:
        network.auth = {"RAY_AUTH_MODE": "disabled"}
        network.add_host(1)
        network.start_ray(1, "--head", "--port", 6379, "--num-cpus", 1, "--include-dashboard", "false")
        assert json.loads(network.start(1, *command, **PIPES).communicate(timeout=HANG_SECONDS)[0])["optimum"] == 35
        by_default = network.start(1, "env", "-u", "RAY_AUTH_MODE", *command, **PIPES)
        error = by_default.communicate(timeout=HANG_SECONDS)[1]
        assert by_default.returncode == 1 and "RAY_AUTH_MODE=disabled" in error.splitlines()[-1]


def test_tuning_on_a_hand_started_cluster_survives_a_node(tmp_path):
    need_namespaces()
    models, runs = tmp_path / "models", tmp_path / "out" / "runs.csv"
    for seed in (1, 2):
        demo_model(models, "lot-sizing", seed)
    head = f"{Network.address(1)}:6379"
    config = write(tmp_path / "small.toml", 'trials = 6\nseeds = 2\nvalidation_seeds = 2\npool = 30\neffort = "tree"')
    command = [sys.executable, "-m", "tuning.run", "--instances", models, "--address", head, "--config", config]

    def working(node):
        return any(
            "ray::Worker" in " ".join(child.cmdline()) for child in psutil.Process(node.pid).children(recursive=True)
        )

    with Network() as network:
        network.add_host(1)
        network.start_ray(1, "--head", "--port", 6379, "--num-cpus", 0, "--include-dashboard", "false")
        for host in (2, 3):
            network.add_host(host, hide=models)
            assert network.start(host, "test", "-e", models / "lot-sizing-1.lp").wait() == 1

        for env, advice in (
            ({"RAY_AUTH_TOKEN": "wrong"}, "set RAY_AUTH_TOKEN"),
            ({"RAY_AUTH_MODE": "disabled"}, "unset"),
        ):
            stranger = network.start(1, *command, "--out", tmp_path / "other", env=env, **PIPES)
            error = stranger.communicate(timeout=HANG_SECONDS)[1]
            assert stranger.returncode == 1 and advice in error.splitlines()[-1] and "Traceback" not in error

        first = network.start_ray(2, "--address", head, "--num-cpus", 1)
        driver = network.start(1, *command, "--out", runs.parent, **PIPES)
        wait_until(lambda: runs.exists() and len(runs.read_text().splitlines()) > 5)
        assert working(first)
        kill_tree(first)
        recorded = len(runs.read_text().splitlines())
        assert driver.poll() is None
        network.start_ray(3, "--address", head, "--num-cpus", 1)
        error = driver.communicate(timeout=HANG_SECONDS)[1]
        assert driver.returncode == 0, error
    with runs.open() as file:
        rows = list(csv.DictReader(file))
    assert {row["status"] for row in rows} <= {"complete", "limit", "proved", "cut"}
    assert len(rows) > recorded + 5
    assert json.loads((runs.parent / "presets.json").read_text())["tuned_on"]["trials"]["mixed-binary"] == 6
