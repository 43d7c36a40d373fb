"""Keeping NumPy to one core."""

from contextlib import AbstractContextManager
from functools import cache
from typing import cast

from threadpoolctl import ThreadpoolController

_LIBRARIES = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """BLAS would spread long dot products over all cores, which is slower and rounds differently on each machine."""
    return cast("AbstractContextManager[object]", _LIBRARIES().limit(limits=1, user_api="blas"))
