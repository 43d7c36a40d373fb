"""Ray inside a caller's program."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

import cluster
from cluster import ClusterError
from cluster.runtime.session import ray_session
from tests.cluster.waiting import HANG_SECONDS, wait_until
from tests.support import KNAPSACK, ROOT


@pytest.fixture
def one_cpu():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    yield
    os.sched_setaffinity(0, allowed)


def test_ray_gets_the_allowed_cpus_and_an_address_must_name_it(monkeypatch, one_cpu):
    monkeypatch.delenv("RAY_AUTH_MODE", raising=False)
    with ray_session(None):
        import ray

        assert ray.cluster_resources()["CPU"] == 1 and os.environ["RAY_AUTH_MODE"] == "token"
        head = ray.get_runtime_context().gcs_address
        for address in (head, f"localhost:{head.rpartition(':')[2]}", "auto"):
            with ray_session(address):
                pass
        with pytest.raises(ClusterError, match=f"at 127.0.0.1:1: .* already uses the one at {head}"):
            cluster.solve(KNAPSACK, address="127.0.0.1:1")
        assert ray.is_initialized()


def test_the_caller_gets_back_rays_settings_and_keeps_its_handlers():
    code = """
import os, signal
from cluster.runtime.session import QUIET, ray_session

seen = []
signal.signal(signal.SIGTERM, lambda *_: seen.append(1))
with ray_session(None, 1):
    from ray._private import ray_constants as ray
    print(ray.ENABLE_RAY_CLUSTER, ray.RAY_ENABLE_UV_RUN_RUNTIME_ENV)
    signal.raise_signal(signal.SIGTERM)
signal.raise_signal(signal.SIGTERM)
print(ray.ENABLE_RAY_CLUSTER, ray.RAY_ENABLE_UV_RUN_RUNTIME_ENV, seen, {*QUIET, "RAY_AUTH_TOKEN"} & set(os.environ))
"""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    process = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (process.stdout, process.stderr) == (f"False False\n{sys.platform == 'linux'} True [1, 1] set()\n", "")


def test_nothing_that_happens_while_ray_stops_loses_the_work(monkeypatch):
    before = set(psutil.Process().children(recursive=True))
    with ray_session(None, 1):
        import ray

        started = set(psutil.Process().children(recursive=True)) - before
        shutdown = ray.shutdown

        def changed():
            signal.raise_signal(signal.SIGTERM)
            ray._private.worker._global_node = node
            shutdown()
            raise AttributeError("renamed")

        node = ray._private.worker._global_node
        del ray._private.worker._global_node
        loader = ray._raylet.AuthenticationTokenLoader
        monkeypatch.delattr(ray._raylet, "AuthenticationTokenLoader")
        monkeypatch.setattr(ray, "shutdown", changed)
    monkeypatch.undo()
    loader.instance().reset_cache()
    assert started and not ray.is_initialized()
    wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in started))


def test_the_caller_can_fork_afterwards():
    program = """
import gc, os
from cluster.runtime.session import ray_session
gc.disable()
with ray_session(None, 1):
    pass
if not os.fork():
    gc.collect()
    os._exit(0)
print(os.wait()[1])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=HANG_SECONDS
    )
    assert done.stdout == "0\n", done.stderr
