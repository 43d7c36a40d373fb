"""Starting or joining Ray. Left to its defaults, Ray contacts outside addresses; here it does not."""

from __future__ import annotations

import gc
import logging
import os
import secrets
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from loky import cpu_count

from cluster.errors import ClusterError
from cluster.runtime import ray_internals
from cluster.runtime.address import reach, same_head
from cluster.runtime.platforms import check_platform, no_ray
from cluster.runtime.reaper import reaper
from diversitree.support import catching_interrupt, terminate_as_interrupt

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # That handler takes SIGTERM too, and prints a stack.
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
NETWORK = dict.fromkeys(LOOPBACK, "1")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LONGEST_TEMP = 24
"""Ray's socket paths must fit in 107 bytes, and it adds about 70."""
_SILENT: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def is_running() -> bool:
    """Whether this program has started or joined Ray."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


@contextmanager
def ray_session(address: str | None, cpus: int | None = None) -> Iterator[None]:
    """Ray for the length of the block, in which SIGTERM counts as Ctrl-C. A caller's own Ray is used as it is."""
    check_platform()
    with ExitStack() as signals, ExitStack() as stack:
        signals.enter_context(terminate_as_interrupt())
        if is_running():
            _check_running(address)
        else:
            loopback = address is None or (address != "auto" and reach(address))
            mode = {"RAY_AUTH_MODE": os.environ.get("RAY_AUTH_MODE") or "token"}
            _import_ray(stack, {**QUIET, **mode, **(LOOPBACK if loopback else NETWORK)})
            if address is None:
                # Ray's own count ignores affinity masks.
                _start(stack, min(cpus or cpu_count(), cpu_count()))
            else:
                _join(stack, address)
        yield
        # The work is done: a signal while Ray stops must not lose it.
        signals.enter_context(catching_interrupt())


@contextmanager
def private_folder() -> Iterator[Path]:
    """A short path for Ray's files, fit to be its home: given this file there, it skips its cloud metadata probe."""
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP else "/tmp"
    with tempfile.TemporaryDirectory(prefix="dt", dir=parent, ignore_cleanup_errors=True) as folder:
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}")
        yield Path(folder)


def _check_running(address: str | None) -> None:
    """A process can be connected to one Ray only."""
    import ray

    if address is None or address == "auto":
        return
    head = ray.get_runtime_context().gcs_address
    if not same_head(address, head, ray.util.get_node_ip_address()):
        raise ClusterError(
            f"cannot join Ray at {address}: this program already uses the one at {head}; "
            "leave out the address, or call ray.shutdown() first"
        )


def _import_ray(stack: ExitStack, environment: Mapping[str, str]) -> None:
    """Ray as if imported in this environment, whoever imports it first. The caller's settings come back after."""
    if "ray" in sys.modules:
        stack.callback(ray_internals.apply_settings, ray_internals.settings())
    else:
        stack.callback(lambda: ray_internals.apply_settings(ray_internals.settings_from_environment()))
    stack.enter_context(_environment(environment))
    try:
        import ray  # noqa: F401
    except ImportError as error:
        raise no_ray(f"cannot be imported ({_first_line(error)})") from None
    ray_internals.apply_settings(ray_internals.settings_from_environment())


def _start(stack: ExitStack, cpus: int) -> None:
    folder = stack.enter_context(private_folder())
    stack.enter_context(_environment({"RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_TMPDIR": str(folder)}))
    with _sigterm_blocked():
        stack.enter_context(reaper(folder))
        # Packages installed with --user are found through the real home.
        with _environment({"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase(), **ONE_THREAD}):
            try:
                _init(stack, address="local", num_cpus=cpus, include_dashboard=False)
            except Exception as error:
                raise ClusterError(f"Ray did not start: {_first_line(error)}") from None


def _join(stack: ExitStack, address: str) -> None:
    import ray

    try:
        _init(stack, address=address)
    except ray.exceptions.AuthenticationError:
        token = "set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's token"
        if os.environ["RAY_AUTH_MODE"].lower() == "token":
            advice = f"{token}, or RAY_AUTH_MODE=disabled if it was started so"
        else:
            advice = f"unset RAY_AUTH_MODE, and {token}"
        raise ClusterError(f"authentication with Ray at {address} failed: {advice}") from None
    except Exception as error:
        raise ClusterError(f"cannot join Ray at {address} from this node: {_first_line(error)}") from None


def _init(stack: ExitStack, **keywords: Any) -> None:
    import ray

    stack.callback(_shut_down)
    with _sigterm_handler_kept(), ray_internals.no_sigterm_handler():
        ray.init(**keywords, **_SILENT)


def _shut_down() -> None:
    """Raises no error, since a result may be on its way out. The reaper ends whatever is left."""
    import ray

    ray_internals.hurry_shutdown()
    with _sigterm_handler_kept(), suppress(Exception):
        ray.shutdown()
    ray_internals.forget_token()
    # Ray's clients are garbage now, but still have threads. A forked child that collected them would crash.
    gc.collect()


@contextmanager
def _sigterm_handler_kept() -> Iterator[None]:
    """Set it again after the block, since Ray's C++ may change it unknown to Python."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def _sigterm_blocked() -> Iterator[None]:
    """Processes started in the block never get SIGTERM.

    `timeout` and Slurm send it to them as well as to the driver, which needs them until it has their results.
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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


def _first_line(error: Exception) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)
