"""The shipped team on MIPLIB, against the untuned first member on every worker and against a team chosen by hand.

python -m benchmarks.teams [--split test] [--preset FILE] [--workers N] [--seconds S] [--seeds N] [--only NAME ...]

Only plans count that are within the gap of the best solution known, and a missing one counts as a copy. A model's ratio
is that of its means over the seeds, and counts as 1/20 at least and 20 at most. Intervals are over the models.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, watched
from benchmarks.real import dbin_of
from diversitree.presets import Preset, PresetFile, TeamMember
from diversitree.settings import Settings
from tuning.instances.miplib import Entry, Library, table
from tuning.studies.statistics import gain, log_dbin_ratio

GAP = 0.03
FRESH_SEED = 71


def measure(entry: Entry, preset: object, given: argparse.Namespace) -> tuple[float, float]:
    """The mean DBin and seconds."""
    figures = []
    for seed in range(FRESH_SEED, FRESH_SEED + given.seeds):
        flags = ["--time-limit", given.seconds, "--workers", given.workers, "--seed", seed, "--preset", preset]
        run = watched("diversitree", "solve", Library().path(entry), *flags, "--json", "--quiet")
        result = json.loads(run.output)
        width = (GAP + 1e-8) * abs(entry.optimum)
        inside = [own for own in result["solutions"] if abs(own["objective"] - entry.optimum) <= width]
        figures.append((dbin_of(inside, result), run.seconds))
    return tuple(np.mean(figures, axis=0))


def write_untuned(path: Path, workers: int) -> Path:
    """A team whose members differ only in their seeds."""
    team = [TeamMember.holding(Settings())] * (workers - 1)
    PresetFile(presets=[Preset.holding(Settings(), name="untuned", team=team)]).write(path)
    return path


def main() -> None:
    """Print the table and the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=["train", "test"], default="test")
    parser.add_argument("--preset", default="auto")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+")
    given = parser.parse_args()
    entries = [own for own in table() if own.split == given.split and own.name in (given.only or [own.name])]
    found: list[list[tuple[float, float]]] = []
    with tempfile.TemporaryDirectory() as folder:
        presets = {
            "shipped": given.preset,
            "untuned": write_untuned(Path(folder, "untuned.json"), given.workers),
            "by hand": Path(__file__).with_name("by_hand.json"),
        }

        def row(entry: Entry) -> list[str]:
            found.append([measure(entry, preset, given) for preset in presets.values()])
            return [entry.name, *(f"{dbin:.4f} in {seconds:.1f} s" for dbin, seconds in found[-1])]

        print_table(["model", *presets], map(row, entries))
    print()
    for place, name in list(enumerate(presets))[1:]:
        dbin = gain(enumerate(log_dbin_ratio(own[0][0], own[place][0]) for own in found))
        time = gain(enumerate(math.log(own[0][1] / own[place][1]) for own in found))
        print(f"Shipped over {name}: DBin {dbin}, time {time}")


if __name__ == "__main__":
    main()
