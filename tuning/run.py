"""The `python -m tuning.run` command."""

from typing import Annotated

from typer import Option

import tuning
from cluster.flags import Address, Workers
from diversitree.cli import Version, new_app, run_app
from tuning import flags

app = new_app("Tune the solve for a family of models, and publish presets.")


@app.command(help=app.info.help)
def _run(
    instances: flags.Instances = None,
    out: flags.Out = None,
    goal: Annotated[
        str | None,
        Option(
            metavar="diversity|speed",
            help="Most DBin in the default's time, or least time for 97% of its DBin.  [default: diversity]",
        ),
    ] = None,
    effort: Annotated[str | None, Option(metavar="NAME", help="The effort you solve at.  [default: normal]")] = None,
    budget: flags.Budget = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="The time of one solve, as for `solve`.")] = None,
    mip_gap: Annotated[str | None, Option(metavar="G", help="Where a solve's proof ends, as for `solve`.")] = None,
    vars: Annotated[list[str] | None, Option(metavar="GLOB", help="Variables that count; repeatable.")] = None,
    spread: Annotated[str | None, Option(metavar="NAME", help="As for `solve`.  [default: auto]")] = None,
    time_budget: Annotated[float | None, Option(metavar="S", help="The time of the whole job.")] = None,
    trials: Annotated[
        int | None, Option(metavar="N", help="Trials per study.  [default: 30, or what the time budget allows]")
    ] = None,
    workers: Workers = None,
    address: Address = None,
    gap: flags.Gap = None,
    pool: flags.Pool = None,
    count: flags.Count = None,
    seed: flags.Seed = None,
    sampler: Annotated[str | None, Option(metavar="auto|tpe|random|grid", help="[default: auto]")] = None,
    data_dir: flags.DataDir = None,
    config: flags.Config = None,
    cut: flags.Cut = False,
    retry_failed: flags.RetryFailed = None,
    quiet: flags.Quiet = False,
    version: Version = False,
) -> None:
    settings = {name: value for name, value in locals().items() if name not in ("quiet", "version")}
    print(tuning.tune(**settings, progress=not quiet))


if __name__ == "__main__":
    run_app(app, "python -m tuning.run", flags.command_line(), on_interrupt=flags.RESUME)
