"""Whether actors can run here. Ray is installed only where it has wheels. Imports nothing heavy."""

from __future__ import annotations

import sys
from contextlib import suppress
from importlib import metadata, util

from packaging.version import Version

from cluster.errors import ClusterError

LEAST_RAY = (2, 61)


def check_platform() -> None:
    """Raise on Windows, and if Ray is missing or too old."""
    if sys.platform == "win32":
        raise ClusterError("cluster and tuning do not run on Windows; use them under WSL (`wsl --install`)")
    if util.find_spec("ray") is None:
        raise no_ray("is not installed")
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version("ray")
        if Version(version).release < LEAST_RAY:
            raise no_ray(f"is at {version} here")


def no_ray(state: str) -> ClusterError:
    """The error for a Ray that cannot be used."""
    return ClusterError(
        f"cluster and tuning need Ray {LEAST_RAY[0]}.{LEAST_RAY[1]} or later, which {state}. Its wheels are for "
        "Python up to 3.14, on Linux and Apple silicon: there, run `pip install -U 'ray<3'`. "
        "`diversitree solve` works without it"
    )
