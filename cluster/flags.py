"""The flags of every command that uses actors."""

from typing import Annotated

from typer import Option

Workers = Annotated[int | None, Option(metavar="N", help="Actors, of one CPU each.  [default: every CPU]")]
Address = Annotated[
    str | None, Option(metavar="HOST:PORT", help="A Ray cluster to join, or auto.  [default: start Ray on loopback]")
]
