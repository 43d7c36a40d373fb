"""Every use of Ray's private names. Any release may rename one, so each is done without if it is gone."""

from __future__ import annotations

import importlib
import runpy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_CONSTANTS = "ray._private.ray_constants"
_READ_ON_IMPORT = ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", "RAY_DISABLE_FAILURE_SIGNAL_HANDLER")


def settings() -> dict[str, Any]:
    """The present values of those of our settings that Ray takes from the environment when it is imported."""
    with suppress(Exception):
        return _ours(vars(importlib.import_module(_CONSTANTS)))
    return {}


def settings_from_environment() -> dict[str, Any]:
    """What `settings` would be if Ray were imported now."""
    with suppress(Exception):
        return _ours(runpy.run_path(str(importlib.import_module(_CONSTANTS).__file__)))
    return {}


def apply_settings(values: dict[str, Any]) -> None:
    """Change `settings`."""
    if values:
        vars(importlib.import_module(_CONSTANTS)).update(values)


def _ours(names: dict[str, Any]) -> dict[str, Any]:
    return {name: names[name] for name in _READ_ON_IMPORT if name in names}


@contextmanager
def no_sigterm_handler() -> Iterator[None]:
    """Keep `ray.init` from taking SIGTERM, on which it would drain its node for up to 30 s and exit."""
    try:
        utils: Any = importlib.import_module("ray._private.utils")
        install = utils.set_sigterm_handler
    except (ImportError, AttributeError):
        yield
        return
    utils.set_sigterm_handler = lambda *_, **__: None
    try:
        yield
    finally:
        utils.set_sigterm_handler = install


def hurry_shutdown() -> None:
    """Ray would give each of its processes a second to leave. They hold nothing worth the wait."""
    with suppress(Exception):
        node = importlib.import_module("ray._private.worker")._global_node
        kill_all = node.kill_all_processes

        def kill_at_once(*arguments: Any, **keywords: Any) -> Any:
            if "allow_graceful" in keywords:
                keywords["allow_graceful"] = False
            return kill_all(*arguments, **keywords)

        node.kill_all_processes = kill_at_once


def forget_token() -> None:
    """Or the next `ray.init` in this process would use the last one's token."""
    with suppress(Exception):
        importlib.import_module("ray._raylet").AuthenticationTokenLoader.instance().reset_cache()
