"""What tuning gains on models that it has not seen: tune on ten of a family, then solve six others with fresh seeds.

python -m benchmarks.tuned [speed] [diversity] [budget] [bounds] [--only FAMILY ...] [--seconds S] [--out DIR]

`budget` is the goal `diversity` with a fifth of the default's work for each solve. `bounds` tells how far the default
lies below effort `max`, and below its bound. Each tuning needs a folder that is new, or it would resume.
"""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

import diversitree
import tuning
from benchmarks import families
from benchmarks.common import geometric_mean, print_table
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading import load
from diversitree.settings import Settings
from diversitree.steps import prepare, search
from diversitree.support.clock import Clock
from tuning.studies.statistics import gain

TUNED, UNSEEN, FRESH_SEEDS = range(10), range(10, 16), (71, 72)
FAMILIES = {family.__name__: family for family in families.FAMILIES}
WORKERS = 2


def solved(job: tuple[Path, dict]) -> list[float]:
    """Padded DBin; CPU seconds of the whole solve, and of its search; the bound on DBin."""
    start = time.process_time()
    result = diversitree.solve(job[0], **job[1])
    seconds, size = time.process_time() - start, len(result.solutions)
    padded = result.dbin * size * (size - 1) / 90
    return [padded, seconds, seconds * result.seconds["search"] / result.seconds["total"], result.dbin_bound or 0]


@cache
def on_unseen(name: str, out: Path, seeds: tuple[int, ...] = FRESH_SEEDS, **options: object) -> np.ndarray:
    """By model, seed and figure."""
    paths = families.write(FAMILIES[name], out / "unseen", UNSEEN)
    with ProcessPoolExecutor(WORKERS) as executor:
        figures = list(executor.map(solved, [(path, {**options, "seed": seed}) for path in paths for seed in seeds]))
    return np.reshape(figures, (len(paths), len(seeds), -1))


def default_ticks(path: Path) -> float:
    """The work of one search."""
    model = prepare(load(path), Options())
    return search(model, Options(), Choice("", Settings(), ""), Clock()).ticks


def tuned(name: str, part: str, given: argparse.Namespace) -> list[object]:
    """A row of the table."""
    paths, options = families.write(FAMILIES[name], given.out / "models" / name, TUNED), {}
    if part == "budget":
        with ProcessPoolExecutor(WORKERS) as executor:
            options["budget"] = round(geometric_mean(executor.map(default_ticks, paths[:4])) / 5)
    goal, start = "speed" if part == "speed" else "diversity", time.perf_counter()
    found = tuning.tune(
        paths,
        out=given.out / f"{name}-{part}",
        goal=goal,
        trials=1000,
        time_budget=given.seconds,
        workers=WORKERS,
        **options,
    )
    minutes, file = (time.perf_counter() - start) / 60, json.loads(found.presets.read_text())
    row = [name, part, options.get("budget", ""), f"{minutes:.1f}", sum(file["tuned_on"]["trials"].values())]
    if not file["presets"][0]["better"]:
        return [*row, "keeps the default", "", ""]
    ours, default = (on_unseen(name, given.out, preset=preset, **options) for preset in (found.presets, "default"))
    gains = (gain(enumerate(logs)) for logs in np.log(ours[..., :3] / default[..., :3]).mean(axis=1).T)
    return [*row, *(f"{one.ratio:.3f} ({one.low:.2f}–{one.high:.2f})" for one in gains)]


def bounds(name: str, out: Path) -> list[object]:
    """A row of the table, on one seed."""
    default = on_unseen(name, out, preset="default")[:, 0]
    best = on_unseen(name, out, FRESH_SEEDS[:1], preset="default", effort="max", time_limit=30)[:, 0]
    ratios = (default[:, 0] / best[:, 0], default[:, 0] / best[:, 3])
    return [name, f"{geometric_mean(default[:, 1]):.1f}", *(f"{geometric_mean(ratio):.3f}" for ratio in ratios)]


def main() -> None:
    """Print a row for each family and part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "diversity", "budget", "bounds"])
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seconds", type=float, default=590)
    parser.add_argument("--out", type=Path, default=Path("out/tuned"))
    given = parser.parse_args()
    header = ["family", "part", "budget", "minutes", "trials", "DBin", "CPU time", "the search's CPU time"]
    print_table(header, (tuned(name, part, given) for part in given.parts if part != "bounds" for name in given.only))
    if "bounds" in given.parts:
        header = ["family", "default's s", "its DBin over max's", "over the bound"]
        print_table(header, (bounds(name, given.out) for name in given.only))


if __name__ == "__main__":
    main()
