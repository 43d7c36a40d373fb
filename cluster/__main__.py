"""The `python -m cluster` command."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import cluster
from cluster.flags import Address
from cluster.runtime.platforms import check_platform
from diversitree.cli import run_app, solve_app

if TYPE_CHECKING:
    from diversitree import Result


def _solve(
    model: str,
    *,
    address: Address = None,
    searches: Annotated[
        int | None, Option(metavar="N", help="Workers of the engine, which share the actors.  [default: --workers]")
    ] = None,
    **options: Any,
) -> "Result":
    check_platform()
    return cluster.solve(model, address=address, searches=searches, **options)


if __name__ == "__main__":
    run_app(solve_app("One model, on Ray actors.", _solve), "python -m cluster")
