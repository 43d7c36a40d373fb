"""Ends an embedded Ray's processes and removes its folder when the driver is done, or dead.

Without it, some of Ray's agents outlive a killed driver by a minute. It runs as a process of its own
and knows that the driver has gone when its standard input closes.
"""

from __future__ import annotations

import select
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

STARTING_SECONDS = 20


@contextmanager
def reaper(folder: Path) -> Iterator[None]:
    """After the block, end the processes that this one started with `folder` on their command line."""
    command = [sys.executable, "-P", __file__, str(folder)]
    # In a session of its own, out of reach of Ctrl-C. Leaving the block closes the pipe and waits.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True):
        yield


def _started_by(driver: psutil.Process, folder: str) -> Iterator[psutil.Process]:
    with suppress(psutil.Error):
        for child in driver.children():
            with suppress(psutil.Error):
                if child != psutil.Process() and any(folder in argument for argument in child.cmdline()):
                    yield from (child, *child.children(recursive=True))


def _watch(folder: str) -> None:
    driver, start = psutil.Process(psutil.Process().ppid()), time.monotonic()
    known: set[psutil.Process] = set()
    while not select.select([sys.stdin], [], [], 0.2 if time.monotonic() - start < STARTING_SECONDS else 5)[0]:
        known = {process for process in known if process.is_running()} | set(_started_by(driver, folder))
    for process in known:
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1])
