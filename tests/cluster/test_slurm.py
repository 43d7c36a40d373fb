"""The real batch script, with stand-ins for Slurm, the resolver, Ray and the driver."""

import os
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.cluster.hosts import kill_tree
from tests.cluster.waiting import HANG_SECONDS, wait_until
from tests.support import ROOT, write

# The files `NODE.hosts`, `NODE.broken`, `address` and `driver` in $WORLD say how they behave.
STAND_INS = {
    "scontrol": """
        if [ "$2" = node ]; then echo "   NodeAddr=$(cat "$WORLD/address" || echo "$3") NodeHostName=$3"
        else echo "$3" | tr , '\\n'; fi""",
    "getent": """
        shift; for name; do grep -w "$name" "$WORLD/$NODE.hosts" || missing=2; done; exit ${missing:-0}""",
    "srun": """
        while [ "${1#--}" != "$1" ]; do case $1 in --nodelist=*) NODE=${1#*=};; esac; shift; done
        [ -e "$WORLD/$NODE.broken" ] && exit 1
        exec "$@" """,
    "ray": """
        [ "$1" = health-check ] && exec test -e "$WORLD/a.pid"
        echo "$@" "$(cat ~/ray_bootstrap_config.yaml)" "$RAY_AUTH_MODE:$RAY_AUTH_TOKEN" >"$WORLD/$NODE.ray"
        echo $$ >"$WORLD/$NODE.new" && mv "$WORLD/$NODE.new" "$WORLD/$NODE.pid"
        exec sleep 3600""",
    "python": """
        [ "$1" = -c ] && exec echo secret
        trap 'sleep 0.3; touch "$WORLD/saved"; exit 130' TERM
        echo "$@" >"$WORLD/arguments"
        until [ -s "$WORLD/driver" ]; do sleep 0.05; done
        exit "$(cat "$WORLD/driver")" """,
}
HEAD = "10.0.0.1 STREAM a\n"
LOOPBACK = "127.0.1.1 STREAM a\n"


class Job:
    def __init__(self, world, files, nodes="a,b,c", **variables):
        self.world = world
        for name, text in files.items():
            write(world / name, text)
        for name, code in STAND_INS.items():
            write(world / "bin" / name, f"#!/bin/sh\nexec 2>/dev/null\n{code}\n").chmod(0o755)
        (world / "tmp").mkdir()
        environment = {"PATH": f"{world / 'bin'}:{os.environ['PATH']}", "WORLD": world, "NODE": "a", **variables}
        environment |= {"HOME": world, "TMPDIR": world / "tmp"}
        environment |= {"SLURM_JOB_NODELIST": nodes, "SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "4"}
        with (world / "log").open("w") as log:
            command = ["bash", ROOT / "configs" / "slurm.sbatch", "--out", "my out"]
            self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def read(self, name):
        wait_until(lambda: (self.world / name).exists() and (self.world / name).read_text())
        return (self.world / name).read_text()

    def end(self, driver=None):
        """The exit code, once every node has gone."""
        if driver is not None:
            write(self.world / "driver", str(driver))
        code = self.process.wait(HANG_SECONDS)
        for file in self.world.glob("*.pid"):
            with suppress(psutil.NoSuchProcess):
                node = psutil.Process(int(file.read_text()))
                wait_until(lambda node=node: node.status() == "zombie")
        assert not list((self.world / "tmp").iterdir())
        return code


@pytest.fixture
def submit(tmp_path, request):
    def submit(files, **keywords):
        job = Job(tmp_path, files, **keywords)
        request.addfinalizer(lambda: kill_tree(job.process))
        return job

    return submit


@pytest.mark.parametrize(
    ("files", "variables", "driver"),
    [
        ({"a.hosts": LOOPBACK + HEAD}, {}, 0),
        ({"a.hosts": LOOPBACK, "b.hosts": HEAD}, {}, 0),
        ({"a.hosts": "10.0.0.1 STREAM a-fast\n", "address": "a-fast"}, {}, 1),
        ({}, {"HEAD_IP": "10.0.0.1"}, 2),
    ],
    ids=["by-name", "as-a-worker-sees-it", "by-slurms-address", "given"],
)
def test_workers_get_an_address_that_they_can_reach(submit, files, variables, driver):
    job = submit(files, **variables)
    assert job.read("arguments") == "-m tuning.run --address 10.0.0.1:20007 --out my out\n"
    assert "--node-ip-address=10.0.0.1 " in job.read("a.ray") and " {} token:secret" in job.read("a.ray")
    for node in "bc":
        assert job.read(f"{node}.ray") == "start --block --address=10.0.0.1:20007 --num-cpus=4  token:secret\n"
    assert job.end(driver) == driver and not (job.world / "log").read_text()


def test_one_node_needs_no_name(submit):
    job = submit({}, nodes="a")
    assert "--address 127.0.0.1:" in job.read("arguments") and job.end(0) == 0


@pytest.mark.parametrize(
    ("files", "variables", "words"),
    [
        ({}, {}, "a does not resolve"),
        ({"a.hosts": LOOPBACK, "b.hosts": LOOPBACK}, {}, "only to loopback"),
        ({}, {"HEAD_IP": "127.0.0.1"}, "HEAD_IP must be"),
        ({"a.hosts": HEAD, "a.broken": ""}, {}, "did not start on a"),
    ],
)
def test_a_job_that_cannot_start_says_why(submit, files, variables, words):
    job = submit(files, **variables)
    assert job.end() == 1 and not list(job.world.glob("*.ray"))
    (line,) = job.read("log").splitlines()
    assert words in line


def test_a_failed_worker_is_reported_and_the_others_go_on(submit):
    job = submit({"a.hosts": HEAD, "b.broken": ""})
    assert "node on b has failed" in job.read("log")
    psutil.Process(int(job.read("c.pid"))).kill()
    wait_until(lambda: "node on c has failed" in job.read("log"))
    assert job.end(0) == 3 and job.read("log").endswith("without these nodes: b c\n")
    assert "\n#SBATCH --no-kill\n" in (ROOT / "configs" / "slurm.sbatch").read_text()


def test_a_dead_head_ends_the_job(submit):
    job = submit({"a.hosts": HEAD})
    job.read("arguments")
    psutil.Process(int(job.read("a.pid"))).kill()
    assert job.end() == 1 and "the Ray head on a has ended" in job.read("log")


def test_sigterm_lets_the_driver_finish_stopping(submit):
    job = submit({"a.hosts": HEAD})
    job.read("arguments")
    job.process.terminate()
    assert job.end() == 130 and (job.world / "saved").exists()
