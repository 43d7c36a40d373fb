"""How many CPUs this process may use. Ray's own count ignores affinity masks, and a quota on a nested cgroup."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

MEMBERSHIP = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def local_cpus() -> int:
    """The least of the affinity mask and every cgroup quota, rounded down, and at least 1."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min([allowed, *_quotas()]), 1)


def _quotas() -> Iterator[int]:
    for folder, files in _cgroups():
        # No limit is written as "max" in version 2, and as -1 in version 1.
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in files for word in (folder / name).read_text().split())
            if quota > 0 and period > 0:
                yield quota // period


def _cgroups() -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Our cgroups and their ancestors, each with the files of its quota. A container may see only the top one."""
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group = PurePosixPath(path.lstrip("/"))
            for level in (group, *group.parents):
                if not controllers:
                    yield CGROUPS / level, ("cpu.max",)
                elif "cpu" in controllers.split(","):
                    for mount in {"cpu", controllers}:
                        yield CGROUPS / mount / level, ("cpu.cfs_quota_us", "cpu.cfs_period_us")
