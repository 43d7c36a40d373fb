import psutil
import pytest

import diversitree
from cluster import ClusterError
from cluster.actors import fleet
from cluster.actors.connect import open_pool
from cluster.actors.tasks import Task
from cluster.runtime.session import ray_session
from tests.cluster import faults
from tests.cluster.waiting import wait_until


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with ray_session(None, 2):
        yield


def finish(pool, *tasks):
    outcomes = []
    for task in tasks:
        pool.submit(task)
    wait_until(lambda: outcomes.extend(pool.wait()) or not pool.pending)
    return sorted(outcomes, key=lambda outcome: tasks.index(outcome.task))


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (Task(faults.segfault), "crashed"),
        (Task(faults.hang_in_c, time_limit=0.1, grace=0.4), "hung past its deadline"),
        (Task(faults.exhaust_memory), "out of memory"),
    ],
    ids=["segfault", "hang", "memory"],
)
def test_a_fault_is_retried_then_reported_and_stops_nothing_else(task, cause):
    with open_pool(2, None) as pool:
        failed, *others = finish(pool, task, *(Task(faults.pid, (0.1,)) for _ in range(5)))
        assert isinstance(failed.error, ClusterError) and cause in str(failed.error) and failed.tries == 3
        assert all(outcome.value and outcome.tries == 1 for outcome in others)


def test_a_passing_fault_costs_one_try_and_a_refusal_none(tmp_path):
    with open_pool(2, None) as pool:
        killed, refused = finish(pool, Task(faults.killed_once, (str(tmp_path / "marker"),)), Task(faults.refuse))
    assert (killed.value, killed.tries) == ("second try", 2)
    assert (str(refused.error), refused.tries) == ("this model is wrong", 1)


def test_more_workers_than_cpus_is_said_and_idle_actors_go(monkeypatch):
    said = []
    with open_pool(50, None, said.append) as pool:
        (outcome,) = finish(pool, Task(faults.pid))
        assert "50 workers" in said[0] and psutil.pid_exists(outcome.value)
        monkeypatch.setattr(fleet, "IDLE_SECONDS", 0.2)
        wait_until(lambda: pool.wait() or not psutil.pid_exists(outcome.value))
        assert finish(pool, Task(faults.pid))[0].value != outcome.value


def test_waiting_for_a_cpu_is_never_silent(monkeypatch):
    said = []
    with open_pool(2, None) as hog, open_pool(1, None, said.append) as pool:
        for _ in range(2):
            hog.submit(Task(faults.pid, (3600,)))
        wait_until(lambda: hog.wait() or not hog.actors.starting)
        monkeypatch.setattr(fleet, "WAITING_SECONDS", 0.5)
        pool.submit(Task(faults.pid))
        wait_until(lambda: pool.wait() or said)
        assert "waiting for a worker" in said[0]
        hog.close()
        wait_until(pool.wait)


def test_a_worker_of_another_version_is_refused_by_name(monkeypatch):
    theirs = diversitree.__version__
    monkeypatch.setattr(diversitree, "__version__", "0.0.0")
    with (
        open_pool(1, None) as pool,
        pytest.raises(ClusterError, match=f"has diversitree {theirs}, but the driver has 0.0.0"),
    ):
        finish(pool, Task(faults.pid))
