"""How long a large LP or MPS file takes to read and check.

python -m benchmarks.reading [--megabytes 25 100]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import highspy
import numpy as np
from scipy.sparse import csc_array

from benchmarks.common import print_table

ENTRIES_PER_MEGABYTE = {"lp": 35_000, "mps": 22_500}
CHILD = """
import sys, time
from diversitree.options import Options
from diversitree.reading import load
from diversitree.steps import prepare
start = time.process_time()
prepare(load(sys.argv[1]), Options())
print(f"{time.process_time() - start:.1f}")
"""


def write_model(path: Path, entries: int) -> None:
    """A random packing model with ten entries a column and twenty a row, as HiGHS writes it."""
    rng, columns, rows = np.random.default_rng(0), entries // 10, entries // 20
    places = rng.integers(rows, size=entries), np.arange(entries) % columns
    matrix = csc_array((rng.integers(1, 999, entries) / 10, places), shape=(rows, columns))
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.col_cost_ = columns, rows, -rng.integers(1, 99, columns)
    lp.col_lower_, lp.col_upper_ = np.zeros(columns), np.ones(columns)
    lp.row_lower_, lp.row_upper_ = np.full(rows, -np.inf), np.full(rows, 300)
    lp.col_names_, lp.row_names_ = [f"take{j}" for j in range(columns)], [f"room{i}" for i in range(rows)]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType.kInteger] * columns
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    highs.writeModel(str(path))


def rows(sizes: list[int]) -> Iterator[list[str]]:
    """For each format and size, the CPU time in a fresh process."""
    with tempfile.TemporaryDirectory() as folder:
        for extension, entries in ENTRIES_PER_MEGABYTE.items():
            for size in sizes:
                write_model(path := Path(folder, f"model.{extension}"), size * entries)
                seconds = subprocess.check_output([sys.executable, "-c", CHILD, path], text=True).strip()
                yield [f"{extension.upper()}, {path.stat().st_size / 1e6:.0f} MB", seconds]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[25, 100])
    print_table(["file", "s"], rows(parser.parse_args().megabytes))
