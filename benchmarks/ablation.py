"""What each subsolver of the set adds: runs that each switch off a random quarter of them, and a regression on those.

python -m benchmarks.ablation small|real [--folder FOLDER ... --starts FOLDER] [--minutes M] [--jobs N]

That gives the effect of switching off each in turn, with far fewer runs. `small` is the quicker training instances with
their optima given. `real` is every model that has a solution `NAME.sol` in `--starts` and a file in a `--folder`, or is
a large planning model, with ten seconds from that solution.
"""

import argparse
import itertools
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import instance, print_table
from benchmarks.large import planning_models
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading.solutions import read_starts
from diversitree.search.starts import with_starts
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP
from diversitree.steps import Optimum, Search, load, prepare
from diversitree.support import Clock, cpu_seconds

NAMES = [name for name, member in LINEUP.items() if "spread" in member.goals and member.weight and name != "root_lp"]
SMALL = "bell5 dcmulti fiber fixnet6 gen khb05250 misc03 misc06 mod010 p0201 p0548 pp08aCUTS rgn vpm1"
OFF_SHARE = 0.25


class Case(NamedTuple):
    """A model, with the file of a solution or the value of its optimum."""

    path: Path
    known: Path | float
    seconds: float


class Run(NamedTuple):
    """The arrays have an entry for each subsolver."""

    case: int
    off: np.ndarray
    dbin: float
    seconds: float
    cpu_shares: np.ndarray
    gain_shares: np.ndarray


@cache
def ready(case: Case):
    """The model and its optimum."""
    model = prepare(load(case.path), Options())
    if not isinstance(case.known, Path):
        return model, Optimum(case.known, "given")
    ((point, cost),) = with_starts(model, read_starts(case.known)).starts[0].solutions
    value = model.objective(point, cost)
    return model, Optimum(value, "best-found", point[None], np.array([value]), seconds=10, bound=value)


def run_once(number: int, case: Case, rng: np.random.Generator) -> Run:
    """With a random choice of subsolvers off."""
    model, optimum = ready(case)
    off = rng.random(len(NAMES)) < OFF_SHARE
    settings = Settings().changed(dict.fromkeys(itertools.compress(NAMES, off), 0))
    given = optimum.value if optimum.basis == "given" else None
    options = Options(seed=int(rng.integers(10**6)), time_limit=case.seconds, optimum=given)
    start = cpu_seconds()
    found = Search(model, options, Choice(settings=settings), Clock(case.seconds)).run(optimum)
    seconds = cpu_seconds() - start
    subsolvers = found.statistics.subsolvers
    cpu, gains = (np.array([subsolvers[name][key] for name in NAMES]) for key in ("cpu_seconds", "dbin_gained"))
    return Run(number, off, found.padded_dbin, seconds, cpu / (cpu.sum() or 1), gains / (gains.sum() or 1))


def runs(cases: list[Case], minutes: float, job: int) -> list[Run]:
    """The cases in turn, for this long."""
    rng = np.random.default_rng(job)
    end = time.monotonic() + 60 * minutes
    numbers = itertools.takewhile(lambda _: time.monotonic() < end, itertools.cycle(rng.permutation(len(cases))))
    return [run_once(number, cases[number], rng) for number in numbers]


def effects(done: list[Run], values: list[float]) -> list[str]:
    """Least squares on the logarithms, with standard errors. A value is counted as at least half its case's median."""
    cases = np.array([run.case for run in done])
    medians = np.array([np.median(np.array(values)[cases == case]) for case in cases])
    logs = np.log(np.maximum(values, medians / 2) + 1e-9)
    design = np.column_stack([[run.off for run in done], cases[:, None] == np.unique(cases)]).astype(float)
    slopes = np.linalg.lstsq(design, logs)[0]
    noise = ((logs - design @ slopes) ** 2).sum() / (len(logs) - design.shape[1])
    errors = np.sqrt(noise * np.diag(np.linalg.pinv(design.T @ design)))
    return [f"{slope:+.1%} ± {error:.1%}" for slope, error in zip(slopes, errors, strict=True)]


def shares(done: list[Run], cases: list[Case], place: int) -> list[str]:
    """Of one subsolver where it was on: of the time, of DBin, and of DBin on the model that suits it best."""
    on = [run for run in done if not run.off[place]]
    by_case = {run.case: np.mean([own.gain_shares[place] for own in on if own.case == run.case]) for run in on}
    best = max(by_case, key=by_case.get)
    return [
        f"{np.mean([run.cpu_shares[place] for run in on]):.0%}",
        f"{np.mean([run.gain_shares[place] for run in on]):.0%}",
        f"{by_case[best]:.0%} on {cases[best].path.name.partition('.')[0]}",
    ]


def real_cases(given: argparse.Namespace, scratch: str) -> list[Case]:
    """Those that have a start."""
    paths = {path.name.partition(".")[0]: path for own in given.folder for path in own.glob("*.mps.gz")}
    cases = [Case(path, given.starts / f"{name}.sol", 10) for name, path in (paths | planning_models(scratch)).items()]
    return [case for case in cases if case.known.exists()]


def main() -> None:
    """Print what switching off each does to DBin and to time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", choices=["small", "real"])
    parser.add_argument("--folder", type=Path, nargs="+", default=[])
    parser.add_argument("--starts", type=Path, default=Path())
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(given.jobs) as executor:
        if given.models == "small":
            cases = [Case(*instance(name), 30) for name in SMALL.split()]
        else:
            cases = real_cases(given, scratch)
        done = list(itertools.chain(*executor.map(partial(runs, cases, given.minutes), range(given.jobs))))
    on_dbin = effects(done, [run.dbin for run in done])
    on_time = effects(done, [run.seconds for run in done])
    print_table(
        [f"{len(done)} runs", "DBin without it", "time without it", "its share of the time", "of DBin", "at most"],
        ([name, on_dbin[place], on_time[place], *shares(done, cases, place)] for place, name in enumerate(NAMES)),
    )


if __name__ == "__main__":
    main()
