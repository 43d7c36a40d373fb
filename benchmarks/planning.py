"""What a planner asks beside a diverse set, on the models in tests/planning.

python -m benchmarks.planning [ranges] [lp] [apart] [symmetry]
"""

import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np

import diversitree
from benchmarks.common import QUICK, instance, print_table
from benchmarks.peers import WithinGap
from diversitree.diversity.distances import Distances
from diversitree.diversity.metrics import dbin
from diversitree.diversity.pool import Pool
from diversitree.diversity.subset import choose_subset
from diversitree.diversity.symmetry import count_plans
from diversitree.model.space import Space
from diversitree.options import Options
from diversitree.reading import load
from diversitree.search.preparing import prepare

MODELS = Path(__file__).parents[1] / "tests" / "planning"


def values(result: diversitree.Result) -> np.ndarray:
    """The decisions, a row for each solution."""
    return np.array([[solution[decision.name] for decision in result.decisions] for solution in result.solutions])


def ranges() -> None:
    """A whole run with `--ranges`, beside one HiGHS solve for each bound. Both must agree."""

    def row(name: str, gap: float) -> list[object]:
        start = time.process_time()
        result = diversitree.solve(MODELS / name, gap, ranges=True, workers=1)
        ours, start = time.process_time() - start, time.process_time()
        model = WithinGap(MODELS / name, gap)
        names, agree = model.problem.names, 0
        for decision, span in result.ranges.items():
            unit = np.eye(1, len(names), names.index(decision))[0]
            ends = [unit @ model.minimise(way * unit) for way in (1, -1)]
            agree += span["proved"] and np.allclose(ends, [span["low"], span["high"]], atol=1e-5)
        theirs = time.process_time() - start
        return [name, f"{gap:.0%}", len(result.ranges), agree, f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}"]

    header = ["model", "gap", "decisions", "proved and equal", "whole run s", "a solve per bound s", "ratio"]
    print_table(header, (row(*case) for case in [("depots.lp", 0.03), ("depots.lp", 0.05), ("pypsa_uc.lp", 0.03)]))


def lp() -> None:
    """Capacity plans, beside random directions: the first ten, and the best ten of as many as equal time gives."""
    path = MODELS / "pypsa_capacity.lp"

    def row(seed: int) -> list[object]:
        start = time.process_time()
        result = diversitree.solve(path, vars="*p_nom*", seed=seed, spread="mean", workers=1)
        seconds, start = time.process_time() - start, time.process_time()
        model, rng = WithinGap(path), np.random.default_rng(seed)
        columns = np.array([model.problem.names.index(decision.name) for decision in result.decisions])
        span, none = np.array([decision.span for decision in result.decisions]), np.zeros(len(columns), dtype=bool)
        pool = Pool(Space(columns, np.ones(len(span)), 0 * span, span, none, none), len(model.best))
        while time.process_time() - start < seconds:
            pool.add(model.minimise(np.bincount(columns, rng.normal(size=len(span)) / span, len(model.best))), 0.0)
        best = choose_subset(Distances(pool.points(), pool.space), 10)
        theirs = (dbin(pool.scaled(rows), pool.space.share) for rows in (range(10), best))
        return [seed, f"{seconds:.2f}", f"{result.dbin:.4f}", *(f"{value:.4f}" for value in theirs), len(pool)]

    print_table(["seed", "s", "DBin", "random: first ten", "random: best ten", "of"], map(row, range(5)))


def apart() -> None:
    """Sets that have to keep their distance."""

    def row(name: str, options: dict) -> list[object]:
        result = diversitree.solve(MODELS / name, workers=1, **options)
        least = min(int((a != b).sum()) for a, b in combinations(values(result), 2))
        return [name, options, len(result.solutions), least, f"{result.dbin:.4f}", f"{result.seconds['total']:.1f}"]

    cases = [("depots.lp", {"gap": 0.05, "spread": spread}) for spread in ("mean", "auto", "nearest")]
    cases += [("knap40.lp", {"count": 30, "min_distance": least, "time_limit": 30}) for least in (10, 12)]
    print_table(["model", "options", "solutions", "least distance", "DBin", "s"], (row(*case) for case in cases))


def symmetry() -> None:
    """The share of a default run that goes to counting its plans."""

    def row(path: Path) -> list[object]:
        result, model = diversitree.solve(path), prepare(load(path), Options())
        start = time.perf_counter()
        plans = count_plans(model.original, model.space, values(result))
        seconds = time.perf_counter() - start
        return [path.name, plans, f"{1000 * seconds:.1f}", f"{seconds / result.seconds['total']:.1%}"]

    paths = [MODELS / name for name in ("binpack_one_plan.lp", "depots.lp", "pypsa_uc.lp")]
    print_table(["model", "plans", "ms", "share"], map(row, [*paths, *(instance(name)[0] for name in QUICK)]))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ranges, lp, apart, symmetry)}
    for name in sys.argv[1:] or parts:
        parts[name]()
