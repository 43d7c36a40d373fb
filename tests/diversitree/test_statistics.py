"""What a result says of how it came about."""

import json
from itertools import pairwise

import pytest

import diversitree
from diversitree.settings.lineup import LINEUP
from tests.support import KNAPSACK, PLANNING, demo_model, run


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return diversitree.solve(demo_model(tmp_path_factory.mktemp("model"), "lot-sizing"), workers=1)


def test_the_subsolvers_account_for_the_whole_answer(result):
    table = result.statistics
    assert table.keys() <= LINEUP.keys() and all(own["calls"] > 0 for own in table.values())
    assert sum(own["plans"] for own in table.values()) == 10
    assert table["first_look"]["incumbents"] >= 1 and table["tree"]["dbin_gained"] > 0
    # Keeping twins apart at the end may cost 1%.
    assert sum(own["dbin_gained"] for own in table.values()) == pytest.approx(result.dbin, rel=0.011)


def test_the_trace_has_each_change_and_ends_with_the_answer(result):
    *course, last = result.trace
    assert last == (result.seconds["total"], result.optimum, result.optimum, 10, result.dbin)
    assert [point.seconds for point in result.trace] == sorted(point.seconds for point in result.trace)
    assert all(before[1:] != after[1:] for before, after in pairwise(course))
    full = [point.dbin for point in course if point.plans == 10]
    assert len(full) > 1 and full == sorted(full)


def test_they_are_saved_and_plotted(result, tmp_path):
    result.save(tmp_path / "out.json")
    loaded = diversitree.Result.load(tmp_path / "out.json")
    assert (loaded.statistics, loaded.trace, loaded.workers) == (result.statistics, result.trace, 1)
    assert list(json.loads(result.to_json())["trace"][0]) == ["seconds", "incumbent", "bound", "plans", "dbin"]
    result.save(tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert page.count("<polyline") == 3 and "first_look" in page


@pytest.mark.parametrize(
    ("path", "asked", "finder"),
    [(KNAPSACK, {"best": 5}, "ranking"), (PLANNING / "pypsa_capacity.lp", {"count": 5, "vars": "*p_nom*"}, "hull")],
)
def test_other_kinds_of_search_have_them_too(path, asked, finder):
    found = diversitree.solve(path, **asked)
    assert found.statistics[finder]["calls"] > 0 and found.statistics[finder]["plans"] >= 4
    assert sum(own["plans"] for own in found.statistics.values()) == found.trace[-1].plans == 5


def test_the_plans_of_a_start_are_its_own():
    before = diversitree.solve(KNAPSACK, 0.2, 3)
    assert diversitree.solve(KNAPSACK, 0.2, 3, start=before, budget=1).statistics["start"]["plans"] == 3


def test_the_command_prints_them_only_when_asked():
    assert "first_look" not in run("diversitree", "solve", KNAPSACK).stdout
    lines = [" ".join(line.split()) for line in run("diversitree", "solve", KNAPSACK, "--stats").stdout.splitlines()]
    assert "subsolver calls CPU s incumbents plans DBin gained" in lines and "s incumbent bound plans DBin" in lines
    assert any(line.startswith("first_look 1 ") for line in lines)
