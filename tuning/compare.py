"""The `python -m tuning.compare` command."""

from typing import Annotated

from typer import Option

from cluster.flags import Address, Workers
from diversitree.cli import Version, new_app, run_app
from tuning import flags

app = new_app("Compare rules and presets over instances, gaps, pools and seeds. The first named is the reference.")


@app.command(help=app.info.help)
def _compare(
    instances: flags.Instances = None,
    rules: Annotated[list[str] | None, Option(metavar="NAME...", help="Rules, each as RULE or RULE:PRESET.")] = None,
    presets: Annotated[list[str] | None, Option(metavar="NAME|FILE...", help="Presets of our own rule.")] = None,
    split: Annotated[str | None, Option(metavar="all|train|test", help="Which of the models.  [default: all]")] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Solver seeds per instance.  [default: 3]")] = None,
    effort: Annotated[str | None, Option(metavar="NAME", help="The effort of every run.  [default: tree]")] = None,
    budget: flags.Budget = None,
    out: flags.Out = None,
    workers: Workers = None,
    address: Address = None,
    gap: flags.Gap = None,
    pool: flags.Pool = None,
    count: flags.Count = None,
    seed: flags.Seed = None,
    data_dir: flags.DataDir = None,
    config: flags.Config = None,
    cut: flags.Cut = False,
    retry_failed: flags.RetryFailed = None,
    quiet: flags.Quiet = False,
    version: Version = False,
) -> None:
    settings = {name: value for name, value in locals().items() if name not in ("config", "cut", "quiet", "version")}
    from tuning.config import CompareConfig
    from tuning.paper.comparison import compare
    from tuning.runs.progress import Display

    print(compare(CompareConfig.gather(config, settings, cut=cut), Display(not quiet)))


if __name__ == "__main__":
    run_app(app, "python -m tuning.compare", flags.command_line(), on_interrupt=flags.RESUME)
