"""The flags of every command that uses actors."""

from typing import Annotated

from typer import Option

from cluster.runtime.platforms import check_platform


def _need_actors(workers: int | None) -> int | None:
    """Runs with or without the flag: after `--help`, and before the command reads or writes anything."""
    check_platform()
    return workers


Workers = Annotated[
    int | None, Option(metavar="N", callback=_need_actors, help="Actors, of one CPU each.  [default: every CPU]")
]
Address = Annotated[
    str | None, Option(metavar="HOST:PORT", help="A Ray cluster to join, or auto.  [default: start Ray on loopback]")
]
