"""Models, and checks that owe nothing to the product."""

import itertools
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import highspy
import numpy as np

from diversitree.options import Options
from diversitree.steps import load, prepare
from tuning.instances.demo import FAMILIES

ROOT = Path(__file__).parents[1]
MODELS = ROOT / "tests" / "models"
PLANNING = ROOT / "tests" / "planning"
KNAPSACK = MODELS / "knapsack.lp"
VALUES, WEIGHTS = (12, 11, 10, 9, 8, 7, 6, 5), (7, 6, 6, 5, 4, 4, 3, 3)


def run(module, *arguments, **keywords):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords)


def start(module, *arguments, **keywords):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **keywords)


def as_background_job():
    """For `preexec_fn`: in a process group of its own, and ignoring SIGINT as after a script's `&`."""
    os.setpgrp()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def terminate_as_timeout_does(process):
    process.terminate()
    time.sleep(0.02)
    os.killpg(process.pid, signal.SIGTERM)


def without_progress(stderr):
    """Its lines. On a busy machine even the shortest run reports its progress."""
    return [line for line in stderr.splitlines() if not re.match(r"\d+ s: ", line)]


def assert_one_line_error(process, *words):
    assert process.returncode not in (0, None)
    assert process.stdout == ""
    assert len(without_progress(process.stderr)) == 1, process.stderr
    assert all(word in process.stderr for word in words), process.stderr


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it did not happen in time"
        time.sleep(0.05)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def preset(folder, **search):
    """A presets file with these settings of the search."""
    entry = {"name": "own", "alpha": 0.5, "beta": 0.15, "s": 0, "search": search}
    return write(folder / "own.json", json.dumps({"format": "diversitree-presets", "version": 2, "presets": [entry]}))


def prepared(path, sense=None):
    return prepare(load(path, sense), Options())


def demo_model(folder, family="set-covering", seed=1, **size):
    return write(folder / f"{family}-{seed}.lp", FAMILIES[family](np.random.default_rng(seed), **size))


def wait_for_progress(process, pattern):
    """On a busy machine the first line may come before any solution."""
    assert any(re.search(pattern, line) for line in itertools.islice(process.stderr, 6))


def market_split(path, rows=5, columns=45):
    """Solutions are easy to find, and the optimum takes hours to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, columns))
    lines = ["Minimize", " 1000 one " + " ".join(f"+ over{i} + under{i}" for i in range(rows)), "Subject To"]
    for i, row in enumerate(weights):
        lines.append(" ".join(f"+ {w} x{j}" for j, w in enumerate(row)) + f" - over{i} + under{i} = {row.sum() // 2}")
    lines += ["Bounds", " one = 1", "Binaries", " ".join(f"x{j}" for j in range(columns)), "End"]
    return write(path, "\n".join(lines))


def knapsack_solutions(least, allowed=lambda bits: True):
    return {
        bits
        for bits in itertools.product((0, 1), repeat=8)
        if np.dot(bits, WEIGHTS) <= 19 and np.dot(bits, VALUES) >= least and allowed(bits)
    }


def vectors(result, names=None):
    names = names or [decision.name for decision in result.decisions]
    return [tuple(solution.values.get(name, 0) for name in names) for solution in result.solutions]


def mean_hamming(rows):
    return np.mean([np.mean(np.not_equal(a, b)) for a, b in itertools.combinations(rows, 2)])


def assert_sound(result, path, gap=0.03):
    """Feasible, within the gap and distinct, by the model as HiGHS reads it."""
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    lp = highs.getLp()
    matrix = lp.a_matrix_
    owner = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    integer = np.flatnonzero([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])
    assert result.solutions
    for solution in result.solutions:
        assert set(solution.values) <= set(lp.col_names_)
        x = np.array([solution.values.get(name, 0.0) for name in lp.col_names_])
        activity = np.bincount(matrix.index_, np.array(matrix.value_) * x[owner], lp.num_row_)
        assert (activity >= np.array(lp.row_lower_) - 2e-5).all() and (activity <= np.array(lp.row_upper_) + 2e-5).all()
        assert (x >= lp.col_lower_).all() and (x <= lp.col_upper_).all()
        assert (x[integer] == np.rint(x[integer])).all()
        objective = x @ lp.col_cost_ + lp.offset_
        assert abs(objective - solution.objective) <= 1e-9 * max(abs(objective), 1)
        assert abs(objective - result.optimum) <= (gap + 1e-8) * abs(result.optimum)
    assert len(set(vectors(result))) == len(result.solutions)


def least_hamming(rows):
    return min(int(np.not_equal(a, b).sum()) for a, b in itertools.combinations(rows, 2))


def extremes(path, names, gap):
    """Each variable's least and greatest value within the gap, by a HiGHS solve for each. The model minimises."""
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    lp, optimum = highs.getLp(), highs.getObjectiveValue()
    columns = np.arange(lp.num_col_)
    highs.addRow(-np.inf, optimum + gap * abs(optimum) - lp.offset_, len(columns), columns, lp.col_cost_)

    def end(column, way):
        highs.changeColsCost(len(columns), columns, way * (columns == column))
        highs.run()
        return highs.getSolution().col_value[column]

    return {name: (end(lp.col_names_.index(name), 1.0), end(lp.col_names_.index(name), -1.0)) for name in names}
