"""The actor: it runs one task at a time."""

from __future__ import annotations

import gc
import pickle
import socket
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pyscipopt
import ray

import diversitree
from diversitree import DiversiTreeError
from diversitree.steps import Order, Workspace, die_with_parent
from diversitree.support import Clock


@dataclass(frozen=True)
class Returned:
    """What a task gave, or the error that it raised on purpose."""

    value: Any
    error: DiversiTreeError | None


def versions() -> dict[str, str]:
    """What must be equal on every node for a seed to mean the same search."""
    model = pyscipopt.Model()
    scip = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    # By their packages' records, since OR-Tools cannot be imported beside highspy.
    packages = {"PySCIPOpt": "pyscipopt", "HiGHS": "highspy", "OR-Tools": "ortools"}
    return {"diversitree": diversitree.__version__, "SCIP": scip} | {
        name: version(own) for name, own in packages.items()
    }


class Worker:
    """Has a second thread, so that `interrupt` gets through while a task runs."""

    def __init__(self) -> None:
        self._clock = Clock()
        # Or an actor that is busy in C would outlive its node.
        die_with_parent()
        self._workspaces: dict[int, Workspace] = {}
        self._settled = False

    def identify(self) -> tuple[str, dict[str, str]]:
        """The host and its versions."""
        return socket.gethostname(), versions()

    def run(self, function: Callable[..., Any], time_limit: float | None, *arguments: Any) -> Returned:
        """Call `function(clock, *arguments)`."""
        self._clock.restart(time_limit)
        try:
            return Returned(function(self._clock, *arguments), None)
        except DiversiTreeError as error:
            return Returned(None, error)
        finally:
            # SCIP's plugins and models refer to each other.
            gc.collect()
            if not self._settled:
                # What the first task imported stays for good, and would make every collection slow.
                gc.freeze()
                self._settled = True

    def execute(self, setup: list[Any], worker: int, order: Order) -> Returned:
        """For one of the engine's workers. The reference to its `Setup` is in a list, so that it is fetched once."""
        if worker not in self._workspaces:
            self._workspaces[worker] = Workspace(pickle.loads(ray.get(setup[0])), worker, self._clock)
        try:
            return Returned(self._workspaces[worker].execute(order), None)
        except DiversiTreeError as error:
            return Returned(None, error)

    def interrupt(self) -> None:
        """Have the running task return what it has."""
        self._clock.interrupt()
