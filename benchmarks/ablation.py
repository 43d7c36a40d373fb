"""What each subsolver of the set adds: runs that each switch off a random fifth of them, and a regression on those.

python -m benchmarks.ablation small|real [--folder FOLDER --starts FOLDER] [--minutes M] [--jobs N]

`small` is the quicker training instances with their optima given. `real` is every model that has a solution
`NAME.sol` in `--starts` and a file in a `--folder`, or is a large planning model, with ten seconds from that solution.
"""

import argparse
import itertools
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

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

OFF = {name: 0 for name, member in LINEUP.items() if "spread" in member.goals and name != "root_lp"}
SMALL = (
    "bell5",
    "dcmulti",
    "fiber",
    "fixnet6",
    "gen",
    "khb05250",
    "misc03",
    "misc06",
    "mod010",
    "p0201",
    "p0548",
    "pp08a",
    "rgn",
    "vpm1",
)


@cache
def ready(path: Path, known: Path | float):
    """The model, and an optimum from a solution's file or a value."""
    model = prepare(load(path), Options())
    if not isinstance(known, Path):
        return model, Optimum(known, "given")
    ((point, cost),) = with_starts(model, read_starts(known)).starts[0].solutions
    value = model.objective(point, cost)
    return model, Optimum(value, "best-found", point[None], np.array([value]), seconds=10, bound=value)


def runs(models: list, seconds: float, minutes: float, job: int) -> list[tuple[int, np.ndarray, float, float]]:
    """For each: the model's number, what was off, and the logarithms of padded DBin and CPU time."""
    rng, end, found = np.random.default_rng(job), time.monotonic() + 60 * minutes, []
    for number in itertools.takewhile(lambda _: time.monotonic() < end, itertools.cycle(range(len(models)))):
        (model, optimum), off = ready(*models[number]), rng.random(len(OFF)) < 0.2
        settings = Settings().changed(dict(itertools.compress(OFF.items(), off)))
        given = optimum.value if optimum.basis == "given" else None
        options = Options(seed=int(rng.integers(10**6)), time_limit=seconds, optimum=given)
        start = cpu_seconds()
        outcome = Search(model, options, Choice(settings=settings), Clock(seconds)).run(optimum)
        found.append((number, off, np.log(max(outcome.padded_dbin, 1e-6)), np.log(cpu_seconds() - start)))
    return found


def effects(design: np.ndarray, values: np.ndarray) -> list[str]:
    """Least squares, with standard errors."""
    slopes = np.linalg.lstsq(design, values)[0]
    noise = ((values - design @ slopes) ** 2).sum() / (len(values) - design.shape[1])
    errors = np.sqrt(noise * np.diag(np.linalg.pinv(design.T @ design)))
    return [f"{slope:+.1%} ± {error:.1%}" for slope, error in zip(slopes, errors, strict=True)]


def main() -> None:
    """Print what switching off each does to DBin and to time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", choices=["small", "real"])
    parser.add_argument("--folder", type=Path, nargs="+", default=[])
    parser.add_argument("--starts", type=Path, default=Path())
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(given.jobs) as executor:
        if given.models == "small":
            models, seconds = list(map(instance, SMALL)), 30
        else:
            paths = {path.name.partition(".")[0]: path for own in given.folder for path in own.glob("*.mps.gz")}
            starts = {path: given.starts / f"{name}.sol" for name, path in (paths | planning_models(folder)).items()}
            models, seconds = [(path, start) for path, start in starts.items() if start.exists()], 10
        rows = list(itertools.chain(*executor.map(partial(runs, models, seconds, given.minutes), range(given.jobs))))
    design = np.array([[*off, *np.eye(len(models))[number]] for number, off, *_ in rows], dtype=float)
    columns = (effects(design, np.array([row[place] for row in rows])) for place in (2, 3))
    print_table([f"off, in {len(rows)} runs", "DBin", "CPU time"], zip(OFF, *columns, strict=False))


if __name__ == "__main__":
    main()
