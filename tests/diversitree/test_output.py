import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model

import diversitree
from diversitree import OptionError, Result
from tests.support import KNAPSACK, VALUES, write


@pytest.fixture(scope="module")
def result():
    return diversitree.solve(KNAPSACK, 0.1, 4)


def test_frames(result):
    frame, summary, distances = result.to_frame(), result.summary(), result.distances().to_numpy()
    assert (frame @ np.array(VALUES)).tolist() == summary["objective"].tolist()
    assert summary["gap"].tolist() == pytest.approx((1 - summary["objective"] / 35).tolist())
    assert distances.sum() / 12 == pytest.approx(result.dbin)
    assert summary["nearest"].tolist() == (distances + np.eye(4)).min(axis=1).tolist()


def test_text(result):
    same = (result.to_frame().nunique() == 1).sum()
    assert "4 solutions between the optimum 35 and 31.5" in str(result)
    assert f"{result.dbin:.4f}" in str(result) and f"{same} of 8 variables" in str(result)


def test_json_round_trip(result, tmp_path):
    ranges = {decision.name: {"low": 0.0, "high": 1.0, "proved": True} for decision in result.decisions}
    result = replace(result, optimum_bound=35.5, reference=result.solutions[0], ranges=ranges)
    result.save(tmp_path / "deep" / "result.json")
    assert Result.load(tmp_path / "deep" / "result.json") == result


@pytest.mark.parametrize(
    ("change", "words"),
    [({"version": 99}, "upgrade"), ({"solutions": [{}]}, "damaged"), ({"ranges": {"x0": {"low": 0}}}, "damaged")],
)
def test_loading_a_faulty_result(result, tmp_path, change, words):
    with pytest.raises(OptionError, match=words):
        Result.load(write(tmp_path / "result.json", json.dumps(json.loads(result.to_json()) | change)))


def test_scip_reads_the_sol_files_and_none_is_stale(result, tmp_path):
    diversitree.solve(KNAPSACK, 0.1, 9).save(tmp_path)
    write(tmp_path / "solution_77.sol", "the user's own")
    result.save(tmp_path)
    assert sorted(path.stem[-2:] for path in tmp_path.iterdir()) == ["01", "02", "03", "04", "77"]
    model = Model()
    model.hideOutput()
    model.readProblem(str(KNAPSACK))
    for number, solution in enumerate(result.solutions, 1):
        read = model.readSolFile(str(tmp_path / f"solution_0{number}.sol"))
        assert model.checkSol(read) and model.getSolObjVal(read) == solution.objective


def test_names_stay_text(tmp_path):
    model, names = Model("<b>m</b>"), ["=1+1", "<script>alert(1)</script>", 'a,"b"', "größe"]
    for name in names:
        model.addVar(name, "B")
    result = diversitree.solve(model)
    result.save(tmp_path / "out.csv")
    result.save(tmp_path / "out.html")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.reader(file)) == ["solution", "objective", "'=1+1", *names[1:]]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page and "http" not in page


@pytest.mark.parametrize("size", [0, 1])
@pytest.mark.parametrize("name", ["out.csv", "out.html", "out.json"])
def test_tiny_sets_can_be_written(result, tmp_path, size, name):
    tiny = replace(result, solutions=result.solutions[:size])
    tiny.save(tmp_path / name)
    assert (tmp_path / name).stat().st_size and len(tiny.summary()) == len(tiny.distances()) == size
