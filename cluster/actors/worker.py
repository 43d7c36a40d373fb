"""The actor: it runs one task at a time."""

from __future__ import annotations

import ctypes
import gc
import signal
import socket
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyscipopt

import diversitree
from diversitree import DiversiTreeError
from diversitree.support import Clock

_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Reply:
    """What a task gave, or the error that it raised on purpose."""

    value: Any
    error: DiversiTreeError | None


def versions() -> dict[str, str]:
    """What must be equal on every node for a seed to mean the same search."""
    model = pyscipopt.Model()
    scip = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return {"diversitree": diversitree.__version__, "SCIP": scip, "PySCIPOpt": pyscipopt.__version__}


class Worker:
    """Has a second thread, so that `interrupt` and `beside` get through while a task runs."""

    def __init__(self) -> None:
        self._clock = Clock()
        if sys.platform == "linux":
            # Or an actor that is busy in C would outlive its node.
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        self._settled = False

    def identify(self) -> tuple[str, dict[str, str]]:
        """The host and its versions."""
        return socket.gethostname(), versions()

    def run(self, function: Callable[..., Any], time_limit: float | None, *arguments: Any) -> Reply:
        """Call `function(clock, *arguments)`."""
        self._clock.restart(time_limit)
        try:
            return Reply(function(self._clock, *arguments), None)
        except DiversiTreeError as error:
            return Reply(None, error)
        finally:
            # SCIP's plugins and models refer to each other.
            gc.collect()
            if not self._settled:
                # What the first task imported stays for good, and would make every collection slow.
                gc.freeze()
                self._settled = True

    def interrupt(self) -> None:
        """Have the running task return what it has."""
        self._clock.interrupt()

    def beside(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a quick function while a task runs."""
        return function(*arguments)
