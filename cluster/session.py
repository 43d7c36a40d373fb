"""Starting or joining Ray. Left to its defaults, Ray contacts outside addresses; here it does not."""

from __future__ import annotations

import ipaddress
import logging
import os
import secrets
import signal
import site
import socket
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from cluster.errors import ClusterError
from cluster.reaper import reaper
from diversitree import OptionError
from diversitree.support import terminate_as_interrupt

CONNECT_SECONDS = 5
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_AUTH_MODE": "token",
}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LONGEST_TEMP = 24
"""Ray's socket paths must fit in 107 bytes, and it adds about 70."""


def local_cpus() -> int:
    """The CPUs that this process may use. Ray's own count ignores affinity masks."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def ray_session(address: str | None, cpus: int | None = None) -> Iterator[None]:
    """Ray for the length of the block, in which SIGTERM counts as Ctrl-C. A caller's own Ray is used as it is."""
    with ExitStack() as stack:
        # Ray reads some settings when it is imported.
        stack.enter_context(_environment({**QUIET, **(LOOPBACK if address is None else {})}))
        import ray

        if not ray.is_initialized():
            stack.enter_context(terminate_as_interrupt())
            handler = signal.getsignal(signal.SIGTERM)
            if address is None:
                _start(stack, min(cpus or local_cpus(), local_cpus()))
            else:
                _join(stack, address)
            if signal.getsignal(signal.SIGTERM) is not handler:
                # Ray has installed its own.
                signal.signal(signal.SIGTERM, handler)
        yield


@contextmanager
def private_folder() -> Iterator[Path]:
    """A short path for Ray's files, fit to be its home: given this file there, it skips its cloud metadata probe."""
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP else "/tmp"
    with tempfile.TemporaryDirectory(prefix="dt", dir=parent, ignore_cleanup_errors=True) as folder:
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}")
        yield Path(folder)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _keep_to_loopback(stack: ExitStack, wanted: bool) -> None:
    """The environment variable is too late if Ray was imported before."""
    from ray._private import ray_constants

    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = not wanted


def _start(stack: ExitStack, cpus: int) -> None:
    import ray

    folder = stack.enter_context(private_folder())
    stack.enter_context(reaper(folder))
    _keep_to_loopback(stack, True)
    stack.enter_context(_environment({"RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_TMPDIR": str(folder)}))
    stack.callback(_shut_down)
    # Packages installed with --user are found through the real home.
    with _environment({"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase(), **ONE_THREAD}):
        try:
            ray.init(address="local", num_cpus=cpus, include_dashboard=False, **_SILENT)
        except Exception as error:
            raise ClusterError(f"Ray did not start: {_first_line(error)}") from None


def _join(stack: ExitStack, address: str) -> None:
    import ray

    _keep_to_loopback(stack, address != "auto" and _reach(address))
    stack.callback(_shut_down)
    try:
        ray.init(address=address, **_SILENT)
    except ray.exceptions.AuthenticationError:
        raise ClusterError(
            f"Ray at {address} needs its token: set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's"
        ) from None
    except Exception as error:
        raise ClusterError(f"cannot join Ray at {address} from this node: {_first_line(error)}") from None


def _reach(address: str) -> bool:
    """Fail now if nothing listens, where Ray would retry for minutes. Says whether the address is loopback."""
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdigit() or int(port) > 65535:
        raise OptionError(f"address must be HOST:PORT of a Ray head, or auto, not {address!r}")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except OSError as error:
        raise ClusterError(f"no Ray head answers at {address}: {error.strerror or error}") from None


def _shut_down() -> None:
    """Ray would give each of its processes a second to leave. They hold nothing worth the wait."""
    import ray
    from ray._raylet import AuthenticationTokenLoader

    if node := ray._private.worker._global_node:
        kill_all = node.kill_all_processes
        node.kill_all_processes = lambda **keywords: kill_all(**keywords | {"allow_graceful": False})
    ray.shutdown()
    AuthenticationTokenLoader.instance().reset_cache()


def _first_line(error: Exception) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


_SILENT: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}
