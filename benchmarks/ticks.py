"""How well ticks, the count of work, follow CPU time: by subsolver, and for whole searches.

python -m benchmarks.ticks [--large]
"""

import argparse
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import families
from benchmarks.common import instance, print_table
from diversitree.engine.loop import Engine
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.reading import load
from diversitree.settings import Settings
from diversitree.steps import Search, find_optimum, prepare
from diversitree.support.clock import Clock

TRAINING = ("bell5", "dcmulti", "fiber", "fixnet6", "gen", "khb05250", "l152lav", "misc06", "mod008", "p0201", "p0548")
WHOLE = "whole searches"
LEAST_TICKS = 100


def costs(path: Path, optimum: float | None, budget: float) -> dict[str, np.ndarray]:
    """The ticks and CPU milliseconds of each subsolver in one search, in which all get a fair share."""
    options = Options(budget=budget, optimum=optimum)
    settings = Settings(exploration=1, stall_gain=0, stall_steps=1000, tree_share=0.25)
    model = prepare(load(path), options)
    known = find_optimum(model, options, Clock(), patience=10)
    spent = defaultdict(lambda: np.zeros(2))
    merge = Engine._merge

    def recording(engine, job, reply):
        spent[job.subsolver.name] += (reply.outcome.ticks, 1000 * reply.cpu_seconds)
        merge(engine, job, reply)

    with patch.object(Engine, "_merge", recording):
        start = time.process_time()
        found = Search(model, options, Choice(settings=settings), Clock()).run(known)
    return {**spent, WHOLE: np.array([found.ticks, 1000 * (time.process_time() - start)])}


def main() -> None:
    """Print a row per subsolver. Its rate is taken over that of the whole search, which cancels the machine's drift."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="the four large planning models instead")
    large = parser.parse_args().large
    with tempfile.TemporaryDirectory() as folder:
        models = [(families.write(family, folder, [0], large=large)[0], None) for family in families.FAMILIES]
        models += [] if large else map(instance, TRAINING)
        runs = [costs(*model, 40_000 if large else 6000) for model in models]

    def row(name: str) -> list[object]:
        own = [run for run in runs if name in run and run[name][0] > LEAST_TICKS]
        rates = np.array([run[name][1] / run[name][0] for run in own])
        rates /= [run[WHOLE][1] / run[WHOLE][0] if name != WHOLE else 1 for run in own]
        return [name, len(own), *(f"{rate:.2f}" for rate in (np.exp(np.log(rates).mean()), min(rates), max(rates)))]

    names = sorted({name for run in runs for name in run if run[name][0] > LEAST_TICKS} - {WHOLE})
    print_table(["subsolver", "models", "time per tick, over the search's", "lowest", "highest"], map(row, names))
    print_table(["", "models", "ms per tick", "lowest", "highest"], [row(WHOLE)])


if __name__ == "__main__":
    main()
