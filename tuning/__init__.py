"""Tuning the search for a family of models.

The names in ``__all__`` are the public interface; the submodules are internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tuning.api import TuningResult, tune

__all__ = ["TuningResult", "tune"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tuning import api

    return getattr(api, name)
