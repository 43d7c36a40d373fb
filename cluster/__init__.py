"""Many independent searches on Ray actors.

The names in ``__all__`` are the public interface; the submodules are internal.
"""

from typing import TYPE_CHECKING, Any

from cluster.errors import ClusterError

if TYPE_CHECKING:
    from cluster.api import solve

__all__ = ["ClusterError", "solve"]


def __getattr__(name: str) -> Any:
    if name != "solve":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cluster.api import solve

    return solve
