"""Whether every claim holds on models in odd units, and whether memory stays flat over many calls.

python -m benchmarks.numerics [claims] [memory] [--models N] [--first SEED] [--jobs N]
"""

import argparse
import itertools
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import psutil

import diversitree
from benchmarks.common import print_table
from benchmarks.exact import FAMILIES, disguised

SECONDS = 20


def judged(seed: int) -> str:
    """`proved`, `unproved`, `no end`, or the first claim that is false."""
    rng = np.random.default_rng(seed)
    model = FAMILIES[seed % len(FAMILIES)](rng)
    values, (text, factor, constant) = model.values(), disguised(model, rng)
    best = min(values.values())
    width = abs(best) * Fraction(rng.uniform(0.005, 0.15))
    near = {bits for bits, value in values.items() if value <= best + width}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.lp")).write_text(text)
        asked = {"abs_gap": abs(factor) * float(width), "effort": "max", "ranges": True, "preset": "default"}
        try:
            result = diversitree.solve(path, 0, 3, pool=300, time_limit=SECONDS, workers=1, **asked)
        except diversitree.DiversiTreeError as error:
            return f"refused: {error}"
    if result.seconds["total"] > SECONDS / 2:
        return "no end"

    def same(objective: float, value: Fraction) -> bool:
        return abs((objective - constant) / factor - value) <= 1e-7 * abs(value)

    names = [f"y{j}" for j in range(model.binaries)]
    found = {tuple(int(solution[name]) for name in names): solution.objective for solution in result.solutions}
    if len(found) < len(result.solutions) or not all(
        bits in values and same(found[bits], values[bits]) for bits in found
    ):
        return "a solution"
    if result.optimum_basis != "proved":
        claims = (
            result.status == "exhausted" or result.dbin_bound or any(own["proved"] for own in result.ranges.values())
        )
        return "a claim with no optimum" if claims else "unproved"
    if not same(result.optimum, best) or not found.keys() <= near:
        return "the optimum"
    if result.status == "exhausted" and (result.pool_size, len(found)) != (len(near), min(len(near), 3)):
        return "the count"
    bits = np.array(list(near))
    for name, column in zip(names, bits.T, strict=True):
        if (own := result.ranges[name])["proved"] and (own["low"], own["high"]) != (column.min(), column.max()):
            return "a range"
    apart = (bits[:, None] != bits[None]).mean(axis=2)
    sets = itertools.combinations(range(len(bits)), len(found))
    most = max(apart[np.ix_(own, own)].sum() for own in sets) / max(len(found) * (len(found) - 1), 1)
    if result.dbin_bound is not None and result.dbin_bound < most - 1e-9:
        return "the bound"
    return "proved" if result.status == "exhausted" and result.dbin_bound is not None else "unproved"


def claims(given: argparse.Namespace) -> None:
    """How many models end in each way, with the first seeds that do."""
    seeds = range(given.first, given.first + given.models)
    with ProcessPoolExecutor(given.jobs) as executor:
        verdicts = dict(zip(seeds, executor.map(judged, seeds, chunksize=8), strict=True))
    rows = Counter(verdicts.values()).most_common()
    print_table(
        ["outcome", "models", "seeds"], ([*row, [s for s in seeds if verdicts[s] == row[0]][:8]] for row in rows)
    )


def memory(_: argparse.Namespace) -> None:
    """Of one process, as it solves one model again and again."""
    path, rows = Path(__file__).parents[1] / "tests" / "models" / "knapsack.lp", []
    for call in range(1, 1001):
        diversitree.solve(path, gap=0.1, pool=10, count=5)
        rows += [[call, f"{psutil.Process().memory_info().rss / 2**20:.0f}"]] * (call in (10, 100, 1000))
    print_table(["calls", "MB"], rows)


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["claims", "memory"])
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--first", type=int, default=50_000)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    for part in given.parts:
        {"claims": claims, "memory": memory}[part](given)


if __name__ == "__main__":
    main()
