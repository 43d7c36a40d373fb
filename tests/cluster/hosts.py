"""Hosts of our own: network namespaces on one bridge, with no route out."""

import contextlib
import os
import secrets
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from cluster.runtime.session import QUIET, private_folder
from tests.cluster.waiting import wait_until
from tests.support import ROOT


def need_namespaces():
    tools = all(map(shutil.which, ("ip", "unshare", "nsenter", "mount")))
    if not tools or subprocess.run(["unshare", "-nmu", "ip", "link", "add", "eth0", "type", "bridge"]).returncode:
        pytest.skip("network namespaces are not allowed here")


class Network(ExitStack):
    """Host 1 holds the bridge. Every process started here is ended, by id, on exit."""

    def __init__(self):
        super().__init__()
        self.auth = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        self._holders, self._homes = {}, {}

    @staticmethod
    def address(host):
        return f"10.77.0.{host}"

    def add_host(self, host, hide=None):
        self._homes[host] = self.enter_context(private_folder())
        holder = self._holders[host] = self._track(subprocess.Popen(["unshare", "-nmu", "sleep", "3600"]))
        wait_until(lambda: psutil.Process(holder.pid).name() == "sleep")
        steps = [f"hostname host{host}", "ip link set lo up"]
        if host == 1:
            steps.append("ip link add eth0 type bridge")
        else:
            link = f"ip link add to{host} type veth peer name eth0 netns {holder.pid}"
            self._shell(1, [link, f"ip link set to{host} master eth0 up"])
        steps += [f"ip addr add {self.address(host)}/24 dev eth0", "ip link set eth0 up"]
        self._shell(host, steps + [f"mount -t tmpfs none {shlex.quote(str(hide))}"] * bool(hide))

    def start(self, host, *command, env=(), **keywords):
        home = str(self._homes[host])
        environment = {**os.environ, **QUIET, "HOME": home, "RAY_TMPDIR": home, **self.auth, **dict(env)}
        entry = ["nsenter", "-t", str(self._holders[host].pid), "-n", "-m", "-u", f"--wd={ROOT}"]
        return self._track(subprocess.Popen([*entry, *map(str, command)], env=environment, text=True, **keywords))

    def start_ray(self, host, *flags):
        ray = Path(sys.executable).with_name("ray")
        common = ["--block", "--node-ip-address", self.address(host), "--object-store-memory", 100_000_000]
        log = self._homes[host] / "start.log"
        process = self.start(
            host, ray, "start", *flags, *common, stdout=self.enter_context(log.open("w")), stderr=subprocess.STDOUT
        )
        wait_until(lambda: "block forever" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return process

    def _shell(self, host, steps):
        assert self.start(host, "sh", "-ec", "\n".join(steps)).wait() == 0

    def _track(self, process):
        self.callback(kill_tree, process)
        return process


def kill_tree(process):
    if process.poll() is None:
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(signal.SIGKILL)
        process.wait()
