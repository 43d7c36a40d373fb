"""Large pools, memory, the time limit, start-up, and the paper's railway example.

python -m benchmarks.limits [pools] [memory] [clock] [startup] [railway]
"""

import json
import sys

import diversitree
from benchmarks.common import command, instance, print_table


def pools() -> None:
    """Time at effort `tree`, subset choice included; a minute at most."""

    def row(name: str) -> list[object]:
        path, optimum = instance(name)
        small, large = (
            diversitree.solve(path, optimum=optimum, pool=pool, effort="tree", time_limit=60, workers=1)
            for pool in (1000, 10_000)
        )
        first, second = small.seconds["total"], large.seconds["total"]
        return [name, f"{first:.1f}", f"{second:.1f}", f"{second / first:.1f}", large.pool_size]

    print_table(
        ["instance", "pool 1,000 s", "pool 10,000 s", "ratio", "found"], map(row, ("bell5", "gen", "vpm1", "p0548"))
    )


def memory() -> None:
    """The widest model with a large pool, for a minute."""
    path, optimum = instance("air03")
    flags = ["--optimum", optimum, "--pool", 10_000, "--effort", "tree", "--time-limit", 60, "--json", "--quiet"]
    output, seconds, peak = command("diversitree", "solve", path, "--workers", 1, *flags)
    print_table(
        ["instance", "pool", "s", "peak MB"],
        [["air03", json.loads(output)["pool_size"], f"{seconds:.0f}", f"{peak:.0f}"]],
    )


def clock() -> None:
    """Whole commands, Python's start-up included, that would run far longer."""

    def row(name: str, limit: float) -> list[object]:
        flags = ["--time-limit", limit, "--effort", "max", "--json", "--quiet"]
        output, seconds, _ = command("diversitree", "solve", instance(name)[0], *flags)
        return [name, limit, f"{json.loads(output)['seconds']['total']:.2f}", f"{seconds:.2f}"]

    cases = [("air03", 2), ("air03", 6), ("timtab1", 3), ("neos17", 3), ("set1ch", 3), ("mtest4ma", 2)]
    print_table(["instance", "limit s", "reported s", "process s"], (row(*case) for case in cases))


def startup() -> None:
    """The best of five."""
    lines = ["diversitree --version", "diversitree solve --help", "cluster solve --help", "tuning.run --help"]
    print_table(["command", "s"], ([line, f"{min(command(*line.split())[1] for _ in range(5)):.2f}"] for line in lines))


def railway() -> None:
    """timtab1: the paper's pool of 10 at effort `tree`, and the defaults, with five minutes each."""

    def row(options: dict) -> list[object]:
        result = diversitree.solve(instance("timtab1")[0], time_limit=300, workers=1, **options)
        same = (result.to_frame().iloc[:, : len(result.decisions)].nunique() == 1).sum()
        seconds = [f"{result.seconds[phase]:.0f}" for phase in ("optimum", "search")]
        return [options or "defaults", len(result.solutions), f"{result.dbin:.3f}", same, result.optimum, *seconds]

    header = ["options", "solutions", "DBin", "same in all", "optimum", "proof s", "search s"]
    print_table(header, map(row, ({"pool": 10, "effort": "tree"}, {})))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pools, memory, clock, startup, railway)}
    for name in sys.argv[1:] or parts:
        parts[name]()
