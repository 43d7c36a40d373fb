"""Diverse near-optimal solutions of a mixed-integer program.

The names in ``__all__`` are the public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from diversitree.errors import DiversiTreeError, ModelError, OptionError

if TYPE_CHECKING:
    from diversitree.answer import Solution, Status
    from diversitree.api import milp, solve
    from diversitree.explorer import Explorer
    from diversitree.result import Result
    from diversitree.rule import OpenNodes, Rule

__version__ = "0.4.0"

__all__ = [
    "DiversiTreeError",
    "Explorer",
    "ModelError",
    "OpenNodes",
    "OptionError",
    "Result",
    "Rule",
    "Solution",
    "Status",
    "milp",
    "solve",
]

# Imported on first use, so that --help does not wait for NumPy and SCIP.
_HOMES = {
    "Explorer": "explorer",
    "milp": "api",
    "solve": "api",
    "Result": "result",
    "Solution": "answer",
    "OpenNodes": "rule",
    "Rule": "rule",
    "Status": "answer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
