"""SCIP, HiGHS and CP-SAT behind one interface. Nothing here knows of pools or sets."""

from __future__ import annotations

from pkgutil import resolve_name

from diversitree.backends.interface import Backend, Recipe
from diversitree.support.clock import Clock

# By name, since OR-Tools bundles a HiGHS of its own, which cannot share a process with highspy.
_BACKENDS = {
    "scip": "diversitree.backends.scip.backend:Scip",
    "highs": "diversitree.backends.highs.backend:HighsMip",
    "cpsat": "diversitree.backends.cpsat.backend:CpSat",
}


def open_backend(recipe: Recipe, clock: Clock) -> Backend:
    """A solver in this process. For CP-SAT, that must be the process of a `Background`."""
    backend: Backend = resolve_name(_BACKENDS[recipe.solver])(recipe, clock)
    return backend
