"""Tasks that go wrong for real."""

import ctypes
import os
import resource
import signal
import time
from pathlib import Path

from diversitree import ModelError


def pid(clock, seconds=0.0):
    time.sleep(seconds)
    return os.getpid()


def segfault(clock):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def hang_in_c(clock):
    ctypes.PyDLL(None).sleep(600)


def exhaust_memory(clock):
    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + (200 << 20), resource.RLIM_INFINITY))
    return len(bytearray(1 << 30))


def killed_once(clock, marker):
    if not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "second try"


def refuse(clock):
    raise ModelError("this model is wrong")
