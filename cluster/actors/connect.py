"""From `--workers` and `--address` to a pool. Ray is imported only once its settings are in place."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from cluster.runtime.session import ray_session
from diversitree.support import check_whole

if TYPE_CHECKING:
    from cluster.actors.fleet import Actors
    from cluster.actors.pool import ActorPool


def warn(message: str) -> None:
    """Say something that the user must not miss."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def open_pool(workers: int | None, address: str | None, say: Callable[[str], None] = warn) -> Iterator[ActorPool]:
    """A pool of at most `workers` actors, by default one per CPU."""
    if workers is not None:
        check_whole("workers", workers, 1)
    with ray_session(address, workers):
        from cluster.actors.pool import ActorPool

        with closing(ActorPool(workers, say, may_grow=address is not None)) as pool:
            yield pool


@contextmanager
def open_actors(workers: int | None, address: str | None) -> Iterator[Actors]:
    """The actors alone, for a caller that gives each its own tasks."""
    with ray_session(address, workers):
        from cluster.actors.fleet import Actors

        with closing(Actors(workers, warn, may_grow=address is not None)) as actors:
            yield actors
