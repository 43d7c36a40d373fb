"""What tuning gains on models that it has not seen: tune on three quarters of a family, then solve the others.

python -m benchmarks.tuned FOLDER ... [--goals speed diversity] [--seconds S] [--unseen N] [--seeds N] [--out DIR]

`speed` is with `--mip-gap 0.5%`, and `diversity` with `--time-limit 10`. Each solve is a command of its own, beside the
default's. Under the limit, DBin is that of the solutions within the gap of the best that any solve has found, among
them one of a minute. No job starts from another's presets.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import tuning
from benchmarks.common import geometric_mean, print_table
from benchmarks.real import dbin_of
from tuning.studies.statistics import gain

ASKED = {"speed": {"mip_gap": 0.005}, "diversity": {"time_limit": 10}}
WORKERS, FRESH_SEED = 2, 71


def solved(job: tuple[Path, dict]) -> tuple[dict, float]:
    """The result, and the command's CPU seconds."""
    flags = [text for name, value in job[1].items() for text in (f"--{name.replace('_', '-')}", str(value))]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(
        [sys.executable, "-m", "diversitree", "solve", job[0], "--workers", "1", "--json", "--quiet", *flags],
        capture_output=True,
    )
    return json.loads(done.stdout), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def dbin(result: dict, limit: float = np.inf) -> float:
    """Of the solutions that cost no more than this, a missing one counted as a copy."""
    return dbin_of([own for own in result["solutions"] if own["objective"] <= limit], result)


def row(folder: Path, goal: str, given: argparse.Namespace) -> list[object]:
    """One job, and its preset on the unseen models. The families minimise."""
    paths, out, asked = sorted(folder.iterdir()), given.out / f"{folder.name}-{goal}", ASKED[goal]
    unseen, os.environ["DIVERSITREE_CACHE"] = paths[3::4], str(out / "cache")
    if not (out / "presets.json").exists():
        seen = [path for path in paths if path not in unseen]
        print(
            tuning.tune(seen, out=out, goal=goal, time_budget=given.seconds, workers=WORKERS, **asked), file=sys.stderr
        )
    (preset,) = json.loads((out / "presets.json").read_text())["presets"]
    if not preset["better"]:
        return [folder.name, goal, 1, 1, "", "keeps the default"]
    seeds, unseen = range(FRESH_SEED, FRESH_SEED + given.seeds), unseen[: given.unseen]
    jobs = [
        (path, asked | {"seed": seed, "preset": own}) for path in unseen for seed in seeds for own in (out, "default")
    ]
    proofs = [(path, {"time_limit": 60, "count": 1, "mip_gap": 0.001}) for path in unseen if goal == "diversity"]
    with ProcessPoolExecutor(WORKERS) as executor:
        found = list(executor.map(solved, jobs + proofs))
    figures = np.zeros((len(unseen), 2, 3))
    for at, path in enumerate(unseen):
        own = [outcome for job, outcome in zip(jobs + proofs, found, strict=True) if job[0] == path]
        best = min(result["optimum"] for result, _ in own if result["solutions"])
        limits = [best + share * abs(best) if proofs else np.inf for share in (0.03 + 1e-9, 0.035)]
        each = [(seconds, *(dbin(result, limit) for limit in limits)) for result, seconds in own[: 2 * len(seeds)]]
        figures[at] = np.reshape(each, (-1, 2, 3)).mean(axis=0)
    ratios = figures[:, 0] / np.maximum(figures[:, 1], 1e-9)
    # An empty set must not outweigh all the others. Times count as they are.
    ratios[:, 1:] = np.clip(ratios[:, 1:], 0.05, 20)
    time, strict, loose = (gain(enumerate(own)) for own in np.log(ratios).T)
    cells = [f"{own.ratio:.3f} ({own.low:.3f}–{own.high:.3f})" for own in (time, strict)]
    return [folder.name, goal, *cells, f"{loose.ratio:.3f}" * bool(proofs), preset["reason"]]


def main() -> None:
    """Print a table for each goal."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--goals", nargs="+", choices=ASKED, default=list(ASKED))
    parser.add_argument("--seconds", type=float, default=1800)
    parser.add_argument("--unseen", type=int, default=6)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("out/tuned"))
    given = parser.parse_args()
    for goal in given.goals:
        header, rows = ["family", "goal", "CPU time", "DBin", "DBin within 3.5%", "what the job says"], []
        print_table(header, (rows.append(row(folder, goal, given)) or rows[-1] for folder in given.folders))
        means = [geometric_mean(float(str(own[at]).split()[0]) for own in rows) for at in (2, 3)]
        print(f"\nTogether: time {means[0]:.3f}, DBin {means[1]:.3f}")


if __name__ == "__main__":
    main()
