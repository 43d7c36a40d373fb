"""A planner's further questions: fronts, prices, and an explorer's next question.

python -m benchmarks.questions fronts --folder FOLDER [--loop SCRIPT] [--workers N ...]
python -m benchmarks.questions prices
python -m benchmarks.questions explorer --folder FOLDER [--seconds S]

For `fronts`, the folder has models with the variables `second` and `third` for further criteria, each beside a CSV file
of its published points. `--loop` is a script that takes such a model, and ends its line with its seconds and `s`.
For `explorer`, it has the models of `real.csv`. Times are wall seconds, and include reading the file.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import highspy
import numpy as np

import diversitree
from benchmarks.common import geometric_mean, instance, print_table
from benchmarks.real import models_of
from diversitree.steps import load

PRICED = ("dcmulti", "fiber", "misc03", "p0201", "p0548")
BINARIES = 50


def timed(call, *arguments, **keywords):
    """Its value, and its seconds."""
    start = time.perf_counter()
    return call(*arguments, **keywords), time.perf_counter() - start


def fronts(given: argparse.Namespace) -> None:
    """Against the published points, and for two criteria against the loop."""
    ratios = {workers: [] for workers in given.workers}

    def row(path: Path) -> list[object]:
        published = np.loadtxt(str(path).replace(".lp.gz", ".csv"), delimiter=",", skiprows=1)
        names = ["second", "third"][: published.shape[1] - 1]
        criteria = [f"{'max' if load(path).maximize else 'min'}:{name}" for name in names]
        loop = None
        if given.loop and len(names) == 1:
            loop = float(subprocess.run([sys.executable, given.loop, path], capture_output=True).stdout.split()[-2])
        cells = [path.name.partition(".")[0], len(published), loop or ""]
        for workers in given.workers:
            result, seconds = timed(diversitree.solve, path, pareto=criteria, workers=workers)
            points = sorted(
                tuple(round(own) for own in (plan.objective, *map(plan.__getitem__, names)))
                for plan in result.solutions
            )
            assert result.front_proved and points == sorted(map(tuple, published.tolist())), path
            cells.append(f"{seconds:.1f}")
            ratios[workers] += [seconds / loop] if loop else []
        return cells

    paths = [
        path
        for path in sorted(given.folder.glob("*.lp.gz"))
        if not given.only or any(own in path.name for own in given.only)
    ]
    print_table(["model", "points", "the loop, s", *(f"{own} workers, s" for own in given.workers)], map(row, paths))
    for workers, own in ratios.items():
        if own:
            print(f"\n{workers} workers: {geometric_mean(own):.2f} of the loop's time")


def fresh_price(path: Path, name: str, value: float) -> float | None:
    """By a solve of its own."""
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    for option, setting in (("threads", 1), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, setting)
    highs.changeColBounds(highs.getColByName(name)[1], value, value)
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def prices(given: argparse.Namespace) -> None:
    """Of seeded binaries. Our time includes the optimum and one plan; the fresh solves' does not."""
    ratios = []

    def row(name: str) -> list[object]:
        path, _ = instance(name)
        problem = load(path)
        binaries = np.random.default_rng(0).permutation(np.array(problem.names)[problem.binary])[:BINARIES].tolist()
        result, ours = timed(diversitree.solve, path, count=1, pool=1, vars=binaries, prices=True, workers=1)
        fresh, theirs = timed(lambda: {own: fresh_price(path, own, 1 - result.reference[own]) for own in binaries})
        for own, expected in fresh.items():
            price = result.prices[own]
            assert price["proved"] and (price["objective"] is None) == (expected is None), own
            assert expected is None or abs(price["objective"] - expected) <= 1e-6 * max(abs(expected), 1), own
        ratios.append(ours / theirs)
        return [name, len(binaries), f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]

    print_table(["model", "binaries", "--prices, s", "a solve each, s", "ratio"], map(row, given.only or PRICED))
    print(f"\nTogether: {geometric_mean(ratios):.2f}")


def explorer(given: argparse.Namespace) -> None:
    """The second question requires a seeded binary that the fewest first plans have on, in a fifth of the time."""

    def row(name: str) -> list[object]:
        with diversitree.Explorer(given.folder / f"{name}.mps.gz", workers=1) as asking:
            first, before = timed(asking.solve, time_limit=given.seconds)
            times = first.frequency()
            rare = times[times == times[times > 0].min()].index
            if len(first.solutions) < 10:
                return [name, f"{before:.0f}", len(first.solutions), "", "", ""]
            required = f"{np.random.default_rng(0).choice(rare)}=1"
            second, after = timed(asking.solve, time_limit=before / 5, require=required)
        full_at = next((point.seconds for point in second.trace if point.plans == 10), np.nan)
        return [
            name,
            f"{before:.0f}",
            len(second.solutions),
            f"{full_at:.1f}",
            f"{after:.1f}",
            f"{second.dbin / first.dbin:.2f}",
        ]

    names = given.only or [model.name for model in models_of("one", given.folder)]
    print_table(["model", "first, s", "plans", "ten after, s", "second, s", "DBin over the first's"], map(row, names))


def main() -> None:
    """Print the table that is asked for."""
    parts = {"fronts": fronts, "prices": prices, "explorer": explorer}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--loop", type=Path)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--only", nargs="+")
    given = parser.parse_args()
    parts[given.part](given)


if __name__ == "__main__":
    main()
