import csv
import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model

import diversitree
from diversitree import OptionError, Result, Solution
from diversitree.answer import Decision
from tests.diversitree.plans import depot_plans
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
    frame, text = result.to_frame().to_numpy(), str(result)
    apart = [int((a != b).sum()) for a, b in itertools.combinations(frame, 2)]
    differing = np.ptp(frame, axis=0).astype(bool).sum()
    assert text.splitlines()[:2] == [
        "knapsack: 4 plans within 10% of the optimum",
        "Maximising the objective: the optimum is 35, and the gap allows down to 31.5.",
    ]
    assert f"differ in {np.mean(apart):.3g} of 8 decisions" in text and f"closest two in {min(apart)}" in text
    assert text.index(f"x…: {differing} of 8 differ") < text.index(f"{result.dbin:.4f}")


def test_each_plan_is_told_as_its_changes():
    lines = [" ".join(line.split()) for line in str(depot_plans()).splitlines()]
    assert "plan objective gap nearest changes from the optimal plan" in lines
    assert "1 101 1.00% 2 3 +open[Hull] -open[Ely], trucks=3" in lines
    assert "2 104 4.00% 2 2 +open[Hull], trucks=5" in lines
    assert {"open[…]: 1 of 5 differs", "trucks: 3 to 5", "flow[…]: 1 differs", "flow[a]: 0 to 2.5"} <= set(lines)
    assert "--ranges tells what is forced" in str(replace(depot_plans(), ranges=None))


def test_only_what_is_proved_is_called_forced():
    lines = [" ".join(line.split()) for line in str(depot_plans()).splitlines()]
    assert {
        "open[…] 1 1 2 1",
        "Must: open[Leeds], shifts (2)",
        "Never: open[York]",
        "Free to choose: open[Ely], open[Hull], trucks (2 to 6 or wider)",
        "Unsettled: open[Bath] (0 so far)",
    } <= set(lines)


def test_what_the_model_fixes_does_not_agree_by_chance(tmp_path):
    rows = "a + b + c + d >= 1\n by_row = 1\n 2 rounded <= 1\n follows + by_row <= 1"
    text = f"Minimize\n a + b + c + d + 9 dear\nSubject To\n {rows}\nBounds\n 1 <= bound <= 1\nGenerals\n bound\n"
    path = write(tmp_path / "fixed.lp", f"{text}Binaries\n a b c d dear by_row rounded follows\nEnd")
    result = diversitree.solve(path, count=3)
    assert "fix by_row, rounded, follows and bound, so" in result.notes[0] and "chance" not in str(result)
    assert "agree on 6 decisions: 5 forced, 1 by chance." in str(diversitree.solve(path, count=3, ranges=True))


def test_an_unproved_optimum_is_not_called_optimal():
    text = str(replace(depot_plans(), optimum_basis="best-found", optimum_bound=97.5))
    assert "from the best plan found" in text and "true optimum is at least 97.5" in text and "optimal" not in text
    assert "from plan 1" in str(replace(depot_plans(), reference=None))


def test_many_plans_and_families(result):
    names = list(map("".join, itertools.product("abcdefgh", "abcdefgh", "12")))
    solutions = [Solution(35.0, {name: 1.0}) for name in names]
    many = replace(result, solutions=solutions, reference=None, decisions=[Decision(name, 1, 1) for name in names])
    assert "best 50 of 128" in str(many) and "others: 80 of 80 differ" in str(many)


@pytest.mark.parametrize(("sense", "word"), [("minimize", "Minimising"), ("maximize", "Maximising")])
def test_every_output_states_the_sense(tmp_path, sense, word):
    result = replace(depot_plans(), sense=sense, solutions=[Solution(101.0, {"sense": 7.0})])
    for name in ("out.csv", "out.html", "sol"):
        result.save(tmp_path / name)
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["sense"], json.loads(result.to_json())["sense"]) == ("7", sense)
    assert f"# sense: {sense}" in (tmp_path / "sol" / "solution_01.sol").read_text()
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert all(word in text for text in (str(result), result._repr_html_(), page))


def test_json_round_trip(result, tmp_path):
    ranges = {
        decision.name: {"low": 0.0, "high": 1.0, "proved": False, "outer_low": 0.0, "outer_high": None}
        for decision in result.decisions
    }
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
    page, cell = (tmp_path / "out.html").read_text(encoding="utf-8"), result._repr_html_()
    assert "<script>alert" not in page and "<b>" not in page and "&lt;script&gt;" in page and "http" not in page
    assert "<script" not in cell and "<style" not in cell and "&lt;b&gt;m" in cell
    assert "\x1b" not in str(replace(result, model="\x1b[2J"))


@pytest.mark.parametrize("size", [0, 1])
@pytest.mark.parametrize("name", ["out.csv", "out.html", "out.json"])
def test_tiny_sets_can_be_written(result, tmp_path, size, name):
    tiny = replace(result, solutions=result.solutions[:size])
    tiny.save(tmp_path / name)
    assert (tmp_path / name).stat().st_size and len(tiny.summary()) == len(tiny.distances()) == size
    assert all(f"{size or 'no'} plan" in text for text in (str(tiny), tiny._repr_html_()))
