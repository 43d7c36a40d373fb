"""The `python -m cluster` command."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import cluster
from cluster.flags import Address, Workers
from diversitree.cli import run_app, solve_app

if TYPE_CHECKING:
    from diversitree import Result


def _solve(
    model: str,
    *,
    workers: Workers = None,
    address: Address = None,
    searches: Annotated[
        int | None, Option(metavar="N", help="Searches, which share one set.  [default: --workers]")
    ] = None,
    **options: Any,
) -> "Result":
    return cluster.solve(model, workers=workers, address=address, searches=searches, **options)


if __name__ == "__main__":
    run_app(solve_app("One model, on many cores.", _solve), "python -m cluster")
