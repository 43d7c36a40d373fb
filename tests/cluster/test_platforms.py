"""Where Ray is missing."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import tuning
from cluster import ClusterError
from cluster.runtime import platforms
from tests.cluster.waiting import HANG_SECONDS
from tests.support import KNAPSACK, ROOT, assert_one_line_error, write

COMMANDS = [
    ["cluster", "solve", KNAPSACK],
    ["tuning.run", "--instances", "demo"],
    ["tuning.compare", "--instances", "demo"],
]
NO_RAY = "sys.modules['ray'] = None"
WINDOWS = """
import signal, sysconfig, typer
sysconfig.get_config_vars()
del signal.SIGKILL, signal.SIGPIPE, signal.pthread_sigmask
sys.modules.update(fcntl=None, pwd=None, resource=None, termios=None)
sys.platform = 'win32'
"""
(RAY,) = (
    requirement
    for requirement in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    if requirement.name == "ray"
)


def run_after(setup, folder, module, *arguments):
    code = f"import runpy, sys\n{setup}\nrunpy.run_module({module!r}, run_name='__main__')"
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=HANG_SECONDS)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
@pytest.mark.parametrize(("setup", "words"), [(NO_RAY, "need Ray"), (WINDOWS, "WSL")], ids=["no-ray", "windows"])
def test_a_command_says_what_is_missing_before_it_writes_anything(tmp_path, command, setup, words):
    assert_one_line_error(run_after(setup, tmp_path, *command), words)
    assert not list(tmp_path.iterdir())
    assert "--workers" in run_after(setup, tmp_path, *command, "--help").stdout


def test_a_plain_solve_needs_no_ray(tmp_path):
    assert json.loads(run_after(NO_RAY, tmp_path, "diversitree", "solve", KNAPSACK, "--json").stdout)["optimum"] == 35


def test_an_old_ray_is_named(monkeypatch, tmp_path):
    assert ">={}.{}".format(*platforms.LEAST_RAY) in str(RAY.specifier)
    write(tmp_path / "ray-2.49.2.dist-info" / "METADATA", "Name: ray\nVersion: 2.49.2\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ClusterError, match=r"is at 2\.49\.2"):
        tuning.tune("demo", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("python", "system", "machine", "wanted"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.14", "linux", "aarch64", True),
        ("3.14", "darwin", "arm64", True),
        ("3.15", "linux", "x86_64", False),
        ("3.15", "darwin", "arm64", False),
        ("3.12", "darwin", "x86_64", False),
        ("3.12", "linux", "ppc64le", False),
        ("3.12", "win32", "AMD64", False),
    ],
)
def test_ray_is_required_only_where_it_can_be_used(python, system, machine, wanted):
    assert (
        RAY.marker.evaluate({"python_version": python, "sys_platform": system, "platform_machine": machine}) is wanted
    )
