"""Models of the size that planners bring, with no optimum given, beside the loop that they would write themselves.

python -m benchmarks.large [planning] [harder] [dense] [--folder FOLDER] [--only NAME ...] [--seed N] [--no-peer]

`harder` needs a folder with air05, mitre, mod011 and p2756 of MIPLIB 3, as `.mps.gz`.
"""

import argparse
import csv
import json
import tempfile
from pathlib import Path

from benchmarks import families
from benchmarks.common import command, geometric_mean, print_table
from benchmarks.peers import max_distance_loop
from diversitree.backends.highs.relaxation import Relaxation
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading import load
from diversitree.search.preparing import prepare
from diversitree.search.stages import find_optimum
from diversitree.settings import Settings
from diversitree.subsolvers.bound import certify_by_lp
from diversitree.support.clock import Clock

HARDER = ("air05", "mitre", "mod011", "p2756")


def references() -> dict[str, tuple[float, float | None]]:
    """By name: the best objective known, and the highest DBin that other methods have reached."""
    with Path(__file__).with_name("large.csv").open() as file:
        return {
            row["name"]: (float(row["best_objective"]), float(row["reference_dbin"] or 0) or None)
            for row in csv.DictReader(file)
        }


def planning_models(folder: str) -> dict[str, Path]:
    """The large model of each family, written into `folder`."""
    return {family.__name__: families.write(family, folder, [0], large=True)[0] for family in families.FAMILIES}


def solve(module: str, path: Path, seconds: float, *flags: object) -> tuple[dict, float, float]:
    """A solve command's result, wall seconds and peak memory in MB."""
    output, *rest = command(module, "solve", path, "--time-limit", seconds, "--workers", 1, "--json", "--quiet", *flags)
    return json.loads(output), *rest


def compare(paths: dict[str, Path], seconds: float, given: argparse.Namespace) -> None:
    """A table with a row for each model."""
    ratios = []

    def row(name: str) -> list[object]:
        (best, reference), path = references()[name], paths[name]
        result, taken, peak = solve("diversitree", path, seconds, "--seed", given.seed)
        ratios.extend([result["dbin"] / reference] if reference else [])
        return [
            name,
            len(result["solutions"]),
            f"{result['dbin']:.4f}",
            f"{ratios[-1]:.2f}" if reference else "",
            f"{(result['optimum'] - best) / abs(best):.2%}",
            f"{taken:.0f}",
            f"{peak:.0f}",
            f"{max_distance_loop(path, seconds)[1]:.4f}" if given.peer else "",
        ]

    header = ["model", "solutions", "DBin", "over the reference", "incumbent above best", "s", "MB", "the loop's DBin"]
    print_table(header, map(row, (name for name in paths if name in (given.only or paths))))
    print(f"\nGeometric mean over the reference: {geometric_mean(ratios or [1]):.2f}")


def dense(folder: str, seed: int) -> None:
    """55,000 binaries and ten dense rows, against the LP's bound on DBin."""
    path = families.write(families.dense_cover, folder, [0], large=True)[0]
    result, taken, peak = solve("diversitree", path, 60, "--seed", seed)
    model, clock = prepare(load(path), options := Options(optimum=result["optimum"])), Clock()
    optimum = find_optimum(model, options, clock)
    state = State(model, options, Choice(), (Settings(),), clock, 1, Statistics())
    state.take_optimum(optimum)
    found = certify_by_lp(state.region, state.pool, Relaxation(model.problem, clock), 10, clock, 60)
    bound = min(certificate.bound(model.space.share, 10) for certificate in found)
    row = [len(result["solutions"]), f"{result['dbin']:.4f}", f"{bound:.4f}", f"{taken:.0f}", f"{peak:.0f}"]
    print_table(["solutions", "DBin", "LP bound", "s", "MB"], [row])


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["planning", "dense"])
    parser.add_argument("--folder", type=Path, default=Path())
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-peer", dest="peer", action="store_false")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "planning" in given.parts:
            compare(planning_models(folder), 60, given)
        if "harder" in given.parts:
            compare({name: given.folder / f"{name}.mps.gz" for name in HARDER}, 30, given)
        if "dense" in given.parts:
            dense(folder, given.seed)


if __name__ == "__main__":
    main()
