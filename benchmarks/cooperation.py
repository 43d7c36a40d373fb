"""One large model on two actors, beside one core.

python -m benchmarks.cooperation [--only NAME ...] [--seed N]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common import geometric_mean, print_table
from benchmarks.large import planning_models, solve


def actors(paths: dict[str, Path], seed: int) -> None:
    """One core for 60 s, then two actors for 40 s. Each window is that of the run's own incumbent."""
    ratios = []

    def row(name: str) -> list[object]:
        one = solve("diversitree", paths[name], 60, "--seed", seed)[0]
        two, seconds, _ = solve("cluster", paths[name], 40, "--seed", seed, "--workers", 2)
        ratios.append(two["dbin"] / one["dbin"])
        incumbents = f"{two['optimum'] / one['optimum'] - 1:+.2%}"
        return [name, f"{one['dbin']:.4f}", f"{two['dbin']:.4f}", f"{ratios[-1]:.2f}", incumbents, f"{seconds:.1f}"]

    print_table(["model", "one core, 60 s", "two actors, 40 s", "ratio", "their incumbent", "their s"], map(row, paths))
    print(f"\nGeometric mean: {geometric_mean(ratios):.2f}")


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: path for name, path in planning_models(folder).items() if name in (given.only or [name])}
        actors(paths, given.seed)


if __name__ == "__main__":
    main()
