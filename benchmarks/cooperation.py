"""One large model on several cores.

python -m benchmarks.cooperation [actors] [rounds] [--only NAME ...] [--seed N]

`actors` runs the two commands. `rounds` takes the searches' turns one after another in this process, so it is a
PROJECTION of what that many cores would reach: it leaves out Ray's start, and the wait for a round's slowest turn.
"""

import argparse
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from benchmarks.common import geometric_mean, print_table
from benchmarks.large import planning_models, solve
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.settings import Settings
from diversitree.steps import Team, Toolkit, find_optimum, load, one_thread, prepare, take_turn
from diversitree.support import Clock

ROUNDS = (1, 2, 4, 8)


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


def rounds(paths: dict[str, Path], seed: int) -> None:
    """Padded DBin after each of `ROUNDS`, all from the incumbent of one proof, which is taken as given."""

    def rows(name: str):
        options = Options(seed=seed)
        model = prepare(load(paths[name]), options)
        optimum = replace(find_optimum(model, options, Clock(40)), basis="given")
        for searches in (1, 4, 16):
            team = Team(model, optimum, options, Choice("", Settings(), ""), Clock(), searches)
            values, start = [], time.process_time()
            with one_thread(), closing(Toolkit(model.problem, options, Settings(), Clock())) as toolkit:
                for _ in range(max(ROUNDS)):
                    turns = [team.turn(search) for search in range(searches)]
                    for search, turn in enumerate(turns):
                        team.take(search, take_turn(model, options, turn, toolkit))
                    values.append(team.board.selection.value)
            each = (time.process_time() - start) / searches / max(ROUNDS)
            yield [name, searches, *(f"{values[number - 1]:.4f}" for number in ROUNDS), f"{each:.1f}"]

    header = ["model", "searches", *(f"round {number}" for number in ROUNDS), "s a turn"]
    print_table(header, (row for name in paths for row in rows(name)))


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["actors", "rounds"])
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: path for name, path in planning_models(folder).items() if name in (given.only or [name])}
        for part in given.parts:
            {"actors": actors, "rounds": rounds}[part](paths, given.seed)


if __name__ == "__main__":
    main()
