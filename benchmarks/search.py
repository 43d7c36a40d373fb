"""Diversity and time of each effort, against the best known DBin and SCIP's own counter.

python -m benchmarks.search [--efforts quick tree normal max] [--only NAME ...] [--seed N] [--jobs N] [--cplex]
    [--preset PRESET] [--record]

`--record` raises `best_known.csv` wherever a set beats it.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from benchmarks.common import best_known, geometric_mean, instance, print_table, raise_best_known
from benchmarks.peers import cplex_populate, scip_count
from diversitree.diversity.metrics import padded_dbin
from diversitree.engine.loop import Workers
from diversitree.options import EFFORTS, Options
from diversitree.output.comparison import Comparison
from diversitree.questions.knowledge import Knowledge
from diversitree.questions.question import Plans, Question
from diversitree.reading import load
from diversitree.support.clock import Clock


@dataclass
class Score:
    """One method on one instance."""

    quality: float
    """Padded DBin over the best that other methods have reached."""
    seconds: float
    solutions: int = 10
    python_share: float | None = None
    """Of the search's time, that outside SCIP and HiGHS."""
    bound_gap: float | None = None


@dataclass
class Row:
    """One instance."""

    name: str
    baseline: float
    scores: dict[str, Score] = field(default_factory=dict)


def measure(name: str, efforts: list[str], seed: int, preset: str, with_cplex: bool) -> Row:
    """Every method on one instance, one after the other. All times include reading the file."""
    path, optimum = instance(name)
    options, best = Options(optimum=optimum, time_limit=30, seed=seed, preset=preset, workers=1), best_known()[name]
    row = Row(name, scip_count(path, optimum, options))
    for effort in efforts:
        clock = Clock(options.time_limit)
        source, reading = load(path), clock.elapsed()
        knowledge = Knowledge(source, is_kept=False)
        result = Question(knowledge, replace(options, effort=effort), Plans(), clock, Workers()).answer()
        seconds, width = clock.elapsed(), len(result.decisions)
        padded = padded_dbin(Comparison(result).values[:, :width], np.full(width, 1 / width), options.count)
        bound_gap = 1 - result.dbin / result.dbin_bound if result.dbin_bound else None
        row.scores[effort] = Score(
            padded / best, seconds, len(result.solutions), 1 - clock.solver_seconds / (seconds - reading), bound_gap
        )
    if with_cplex and (peer := cplex_populate(path, optimum, options)):
        row.scores["cplex"] = Score(peer[0] / best, peer[1])
    return row


def cells(row: Row, methods: list[str]) -> list[str]:
    """A line of the per-instance table."""
    line = [row.name, f"{row.baseline:.2f}"]
    for score in map(row.scores.get, methods):
        line += [f"{score.quality:.2f}", f"{score.seconds:.2f}"] if score else ["", ""]
    gap = row.scores["max"].bound_gap if "max" in methods else None
    return [*line, "" if gap is None else f"{gap:.1%}"]


def summary(method: str, rows: list[Row]) -> list[object]:
    """A line of the summary table."""
    scores = [row.scores[method] for row in rows]
    others, records = best_known(), best_known("best_known_dbin")
    shares = [score.python_share for score in scores if score.python_share is not None]
    return [
        method,
        len(rows),
        f"{geometric_mean(score.quality for score in scores):.3f}",
        f"{min(score.quality for score in scores):.2f}",
        f"{geometric_mean(row.scores[method].quality * others[row.name] / records[row.name] for row in rows):.3f}",
        min(score.solutions for score in scores) if shares else "",
        f"{geometric_mean(row.scores[method].seconds / row.baseline for row in rows):.2f}",
        f"{max(score.seconds for score in scores):.1f}",
        f"{geometric_mean(shares):.0%}" if shares else "",
    ]


def main() -> None:
    """Print the per-instance table and the summary."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--efforts", nargs="+", choices=EFFORTS, default=list(EFFORTS))
    parser.add_argument("--only", nargs="+", default=list(best_known()))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--preset", default="auto")
    parser.add_argument("--jobs", type=int, default=1, help="instances measured at once")
    parser.add_argument("--cplex", action="store_true", help="needs `pip install cplex`")
    parser.add_argument("--record", action="store_true")
    given = parser.parse_args()
    methods, rows = given.efforts + ["cplex"] * given.cplex, []
    header = ["instance", "baseline s", *(text for method in methods for text in (method, "s")), "max to its bound"]
    with ProcessPoolExecutor(given.jobs) as executor:
        task = partial(measure, efforts=given.efforts, seed=given.seed, preset=given.preset, with_cplex=given.cplex)
        measured = executor.map(task, given.only)
        print_table(header, (cells(rows.append(row) or row, methods) for row in measured))
    if given.record:
        highest = {row.name: max(score.quality for score in row.scores.values()) for row in rows}
        raise_best_known({name: quality * best_known()[name] for name, quality in highest.items()})
    header = [
        "method",
        "instances",
        "DBin / others' best",
        "lowest",
        "DBin / best known",
        "fewest solutions",
        "time / baseline",
        "longest s",
        "Python",
    ]
    print_table(header, (summary(effort, rows) for effort in given.efforts))
    if shared := [row for row in rows if "cplex" in row.scores]:
        print_table(header, (summary(method, shared) for method in methods))


if __name__ == "__main__":
    main()
