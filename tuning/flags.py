"""The flags that `tuning.run` and `tuning.compare` share. Imports nothing heavy."""

import sys
from typing import Annotated

from typer import Option

Instances = Annotated[
    list[str] | None,
    Option(metavar="SET|DIR|FILE...", help="miplib, miplib-paper, demo, or your models; sub-folders name classes."),
]
Out = Annotated[str | None, Option(metavar="DIR", help="Output folder; a rerun resumes.  [default: under out/]")]
Gap = Annotated[list[str] | None, Option(metavar="G...", help="Relative gaps, as 0.03 or 3%.  [default: 0.03]")]
Pool = Annotated[list[str] | None, Option(metavar="N...", help="Pool sizes; else the preset's (compare: 100).")]
Budget = Annotated[float | None, Option(metavar="TICKS", help="The work of one solve, as for `solve --budget`.")]
Count = Annotated[int | None, Option(metavar="N", help="Solutions in a set.  [default: 10]")]
Seed = Annotated[int | None, Option(metavar="N", help="Seeds the split, the sampler and the solver.  [default: 0]")]
DataDir = Annotated[str | None, Option(metavar="DIR", help="A folder of MIPLIB files.  [default: $DIVERSITREE_DATA]")]
Config = Annotated[str | None, Option(metavar="FILE", help="A TOML file of settings; flags override it.")]
Cut = Annotated[bool, Option("--cut", help="Apply the config file's [cut] table, its smaller version.")]
RetryFailed = Annotated[bool | None, Option("--retry-failed", help="Try again the models on which a run failed.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]

RESUME = "interrupted; finished runs are kept, and the same command resumes"

_LISTS = ("--instances", "--gap", "--pool", "--rules", "--presets")


def command_line() -> list[str]:
    """The arguments, with `--gap 1% 3%` spelt as `--gap 1% --gap 3%`, which is the form that Typer reads."""
    words: list[str] = []
    flag = ""
    for word in sys.argv[1:]:
        if word.startswith("-"):
            flag = word.partition("=")[0]
        elif flag in _LISTS and words[-1] != flag:
            words.append(flag)
        words.append(word)
    return words
