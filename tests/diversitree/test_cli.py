import inspect
import json
import re
import shlex
import signal
import subprocess
import sys
from dataclasses import fields

import pytest

import diversitree
from diversitree.options import Options
from tests.support import (
    KNAPSACK,
    MODELS,
    assert_one_line_error,
    market_split,
    run,
    start,
    wait_for_progress,
    without_progress,
)


def test_json_is_all_of_standard_output(tmp_path):
    flags = ["--gap", "10%", "--vars", "x1", "--vars", "x2", "--weight", "x1=3", "--param", "lp/presolving=true"]
    process = run("diversitree", "solve", KNAPSACK, *flags, "--json", "--out", tmp_path / "out.json")
    data = json.loads(process.stdout)
    assert (process.returncode, data["status"], data["optimum"], data["pool_size"]) == (0, "exhausted", 35, 4)
    assert data["seconds"].keys() == {"optimum", "search", "total"}
    assert data["solutions"][0].keys() == {"objective", "values", "certified", "measures", "needless"}
    assert [decision["weight"] for decision in data["decisions"]] == [3, 1]
    assert json.loads((tmp_path / "out.json").read_text()) == data


def test_the_last_weight_holds_even_if_its_pattern_came_before():
    flags = ["--vars", "x1", "--vars", "x2", "--weight", "x*=2", "--weight", "x1=5", "--weight", "x*=3"]
    data = json.loads(run("diversitree", "solve", KNAPSACK, *flags, "--json").stdout)
    assert [decision["weight"] for decision in data["decisions"]] == [3, 3]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.mps"], "no such file"),
        ([MODELS], "is a folder"),
        ([MODELS / "infeasible.lp"], "infeasible"),
        ([MODELS / "truncated.mps"], "incomplete"),
        ([KNAPSACK, "--gap", "3"], "did you mean 3%"),
        ([KNAPSACK, "--count", "many"], "--count"),
        ([KNAPSACK, "--cuont", "3"], "--cuont"),
        ([KNAPSACK, "--weight", "x0"], "NAME=VALUE"),
        ([KNAPSACK, "--out", "plans.xlsx"], ".csv"),
        ([KNAPSACK, "--out", KNAPSACK / "plans.csv"], "is a file"),
        ([], "MODEL"),
    ],
)
def test_errors_take_one_line(arguments, words):
    assert_one_line_error(run("diversitree", "solve", *arguments, "--json"), words)


@pytest.mark.parametrize(
    ("optimum", "progress"),
    [([], "proving the optimum.*incumbent"), (["--optimum", 1000, "--pool", 10**6], r"enumerating, [\d,]+ solutions")],
)
def test_ctrl_c_returns_what_was_found(tmp_path, optimum, progress):
    process = start("diversitree", "solve", market_split(tmp_path / "hard.lp"), "--json", "--gap", "20%", *optimum)
    wait_for_progress(process, progress)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"], without_progress(err)) == (130, "interrupted", [])
    assert json.loads(out)["solutions"]


@pytest.mark.parametrize("command", ["diversitree solve", "cluster solve", "tuning.run", "tuning.compare"])
def test_help_imports_nothing_heavy(command):
    process = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", *command.split(), "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in process.stderr.splitlines()}
    assert process.returncode == 0 and "--gap" in process.stdout
    assert not imported & {"numpy", "pyscipopt", "ray", "optuna", "pandas"}


@pytest.mark.parametrize("module", ["diversitree", "cluster"])
def test_help_has_everyday_flags_first_and_examples_last(module):
    everyday, research, examples = re.split("Research options:|Examples:", run(module, "solve", "--help").stdout)
    assert "--gap" in everyday and "--alpha" in research and "--alpha" not in everyday
    commands = [shlex.split(line) for line in examples.splitlines() if " solve " in line]
    assert len(commands) > 2 and all(module in command for command in commands)
    assert set(re.findall(r"--[a-z-]+", examples)) <= set(everyday.split())


def test_version():
    assert run("diversitree", "--version").stdout == f"diversitree {diversitree.__version__}\n"


def test_every_option_is_a_keyword_of_solve():
    keywords = inspect.signature(diversitree.solve).parameters.keys()
    options = {field.name for field in fields(Options)} - {"endless", "count_is_given", "anchor"}
    assert keywords - {"model", "start", "keep", "near", "progress"} == options
