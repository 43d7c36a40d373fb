"""The further questions as a planner puts them: files, libraries, words, limits and bad input."""

import json

import numpy as np
import psutil
import pytest

import diversitree
from diversitree import OptionError, Result
from tests.questions.brute import Brute
from tests.support import (
    KNAPSACK,
    PLANNING,
    assert_one_line_error,
    assert_sound,
    demo_model,
    market_split,
    preset,
    run,
    write,
)

DEPOTS = PLANNING / "depots.lp"
SITES = {"gap": "5%", "vars": "open*", "count": 4, "effort": "quick", "workers": 1}
LOCKED = """Minimize
 cost: 1000 owned + 10 a + 11 b + 12 c + 8 useless1 + 8 useless2
Subject To
 need: a + b + c >= 1
Bounds
 owned = 1
Binary
 owned a b c useless1 useless2
End
"""
BLEND = """Minimize
 cost: 1 coal + 2 gas + 5 wind
Subject To
 demand: coal + gas + wind = 10
 emitted: 3 coal + gas - co2 = 0
End
"""


@pytest.fixture(scope="module")
def first():
    return diversitree.solve(DEPOTS, **SITES, prices=True, ranges=True)


def solve_command(*arguments):
    return run("diversitree", "solve", *arguments, "--workers", 1, "--quiet")


def test_a_requirement_outside_the_gap_says_what_it_would_cost():
    process = solve_command(KNAPSACK, "--require", "x0 = 1", "--require", "x1>=1", "--gap", "1%")
    assert process.returncode == 1
    assert process.stdout.splitlines()[0] == (
        "knapsack: no plans within the gap: meeting x0=1 and x1>=1 gives 34, 2.86% less than the optimum"
    )


def test_a_result_of_the_same_model_brings_its_optimum(first, tmp_path):
    first.save(path := tmp_path / "first.json")
    copy = write(tmp_path / "copy.lp", "\\ The same numbers.\n" + DEPOTS.read_text())
    for option in ("start", "keep"):
        again = diversitree.solve(copy, **SITES | {option: path, "count": 6})
        assert again.optimum_basis == "proved" and not again.statistics.keys() & {"first_look", "highs"}
    data = json.loads(path.read_text())
    for forged in ({"digest": "0"}, {"optimum": first.optimum + 50}, {"optimum_basis": "given"}):
        again = diversitree.solve(copy, **SITES, start=write(path, json.dumps(data | forged)))
        assert again.optimum == pytest.approx(first.optimum) and "first_look" in again.statistics


def test_five_more_leave_the_first_as_they_were(first):
    more = diversitree.solve(DEPOTS, **SITES | {"count": 9}, keep=first)
    assert [more.solutions[own["plan"] - 1] for own in more.kept] == first.solutions and len(more.solutions) == 9
    assert not more.notes


def test_must_gets_a_reason_and_all_comes_back_from_its_file(first, tmp_path):
    must = next(name for name, span in first.ranges.items() if span["low"] == 1)
    extra = first.prices[must]["objective"] / first.optimum - 1
    assert extra > 0.05 and f"{must} (without it, {extra:.2%} more)" in str(first)
    asked = {"near": first.solutions[1], "max_changes": 4, "keep": first.solutions[1], "require": {must: True}}
    result = diversitree.solve(DEPOTS, **SITES, **asked, prices=True, report={"sites": "open*"})
    result.save(tmp_path / "all.json")
    assert Result.load(tmp_path / "all.json") == result and "from today's plan" in str(result)
    result.save(tmp_path / "all.csv")
    assert "sites" in (tmp_path / "all.csv").read_text().splitlines()[0].split(",")
    assert [own["sites"] for own in result.solutions] == result.to_frame().filter(like="open").sum(axis=1).tolist()


def test_frequency_and_kinds_agree_with_the_plans():
    result = diversitree.solve(DEPOTS, **SITES | {"count": 8})
    assert result.frequency().equals(result.to_frame().filter(like="open").sum().astype(int).rename("plans"))
    kinds = str(result).partition("what marks them:\n")[2].partition("\n\n")[0].splitlines()
    assert len(kinds) > 1
    for line in kinds:
        numbers, _, marks = line.removeprefix("  plans ").partition(": ")
        marked = [all(own[mark[1:]] == (mark[0] == "+") for mark in marks.split()) for own in result.solutions]
        assert (np.flatnonzero(marked) + 1).tolist() == list(map(int, numbers.split(",")))


def test_the_table_tells_of_locked_costs_and_needless_binaries(tmp_path):
    path = write(tmp_path / "locked.lp", LOCKED)
    usual, lean = (diversitree.solve(path, lean=own) for own in (False, True))
    wasteful = sum(len(own.values) > 2 for own in usual.solutions)
    assert f"{wasteful} of these plans have a binary on" in str(usual) and wasteful >= 7
    assert "1000 (99.0%)" in str(usual) and "the gap is 303% of" in str(usual)
    assert [own.objective for own in lean.solutions] == [1010, 1011, 1012] and "--lean" not in str(lean)


def test_lean_plans_end_where_there_is_no_end_to_the_others(tmp_path):
    spare = [f"s{j}" for j in range(40)]
    rows = "\n".join(f" s{j} - s{j + 1} <= 0" for j in range(0, 40, 2))
    text = f"Minimize\n 9999 a + {' + '.join(spare)}\nSubject To\n a = 1\n{rows}\nBinary\n a {' '.join(spare)}\nEnd\n"
    result = diversitree.solve(
        write(tmp_path / "spare.lp", text), lean=True, preset=preset(tmp_path, tree_patience=500)
    )
    assert [own.values for own in result.solutions] == [{"a": 1}]


@pytest.mark.parametrize("factor", [1e-9, 1e16])
def test_objectives_are_not_in_e_notation(tmp_path, factor):
    text = f"Minimize\n {factor} a + {1.01 * factor} b\nSubject To\n a + b >= 1\nBinary\n a b\nEnd\n"
    table = str(diversitree.solve(write(tmp_path / "odd.lp", text), prices=True)).partition("Time:")[0]
    assert f"the optimum is {factor:.9f}".rstrip("0").rstrip(".") in table and "e-" not in table.replace("e-l", "")
    assert "e+" not in table


@pytest.mark.parametrize("count", [None, 5])
def test_a_continuous_front_is_spread_evenly_from_end_to_end(tmp_path, count):
    result = diversitree.solve(write(tmp_path / "blend.lp", BLEND), pareto="min:co2", count=count)
    cost, co2 = np.array([(own.objective, own["co2"]) for own in result.solutions]).T
    assert cost == pytest.approx(np.interp(co2, [0, 10, 30], [50, 20, 10]), abs=1e-3)
    assert (len(cost), co2.min(), co2.max()) == pytest.approx((count or 10, 0, 30), abs=1e-3)
    steps = np.hypot(np.diff(cost) / 40, np.diff(co2) / 30)
    assert steps.min() > 0.55 * steps.max() and result.front_proved is False and "continuous" in result.notes[-1]


def test_a_criterion_that_only_bounds_others_takes_its_least_value(tmp_path):
    rows = " a + b + c = 1\n 1.5 a + 2.5 b + 7.25 c - late <= 0"
    text = f"Minimize\n 5 a + 3 b + c\nSubject To\n{rows}\nBinary\n a b c\nEnd\n"
    result = diversitree.solve(write(tmp_path / "late.lp", text), pareto="min:late")
    assert [(own.objective, round(own["late"], 6)) for own in result.solutions] == [(1, 7.25), (3, 2.5), (5, 1.5)]
    assert result.front_proved
    with pytest.raises(diversitree.ModelError, match="late can improve without end"):
        diversitree.solve(tmp_path / "late.lp", pareto="max:late")


def test_amounts_near_todays_and_under_requirements(tmp_path):
    path, asked = write(tmp_path / "blend.lp", BLEND), {"vars": ["coal", "gas", "wind"], "gap": 0.5, "count": 3}
    near = diversitree.solve(path, **asked, near={"coal": 6, "gas": 3.5, "wind": 0.5}, max_changes=2)
    assert near.near["fewest_changes"] == 2 and near.near["proved"] and len(near.solutions) == 3
    assert all(
        np.isclose([own["coal"], own["gas"], own["wind"]], [6, 3.5, 0.5], atol=2e-3).any() for own in near.solutions
    )
    clean = diversitree.solve(path, **asked, require="co2<=24")
    assert clean.required_optimum == pytest.approx(13) and all(
        13 - 1e-6 <= own.objective <= 15 for own in clean.solutions
    )
    kept = diversitree.solve(path, **asked | {"count": 5}, keep=clean)
    assert all(own["plan"] for own in kept.kept) and len(kept.solutions) == 5


def test_shares_on_a_model_with_many_plans(tmp_path):
    path = demo_model(tmp_path)
    result = diversitree.solve(path, 0.15, max_share={"crew*": 0.4}, budget=1500)
    assert len(result.solutions) == 10 and result.frequency().max() <= 4
    assert_sound(result, path, 0.15)


def test_under_a_time_limit_nothing_unproved_is_called_proved(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    asked = {"time_limit": 2, "workers": 1, "report": {"used": "x*"}}
    result = diversitree.solve(path, **asked, require="x0=1", prices=True, near={"x1": 1})
    assert (result.optimum_basis, result.required_proved) == ("best-found", False)
    assert all(own["x0"] == 1 and own.objective <= result.objective_limit for own in result.solutions)
    assert not any(price["proved"] and price["objective"] for price in result.prices.values())
    assert diversitree.solve(path, **asked, pareto="min:used").front_proved is False


@pytest.mark.parametrize("asked", [{}, {"up_to_symmetry": True}, {"max_changes": 60}], ids=str)
def test_near_today_an_unproved_optimum_is_noted_once(tmp_path, asked):
    result = diversitree.solve(market_split(tmp_path / "hard.lp"), time_limit=2, workers=1, near={"x1": 1}, **asked)
    assert sum(note.startswith("The optimum was not proved") for note in result.notes) == 1


def test_with_no_objective_no_note_advises_a_wider_gap(tmp_path):
    path = tmp_path / "free.lp"
    path.write_text("Minimize\n obj: 0 x\nSubject To\n one: x + y = 1\nBinaries\n x y\nEnd\n")
    assert diversitree.solve(path).notes[0] == "There are only 2 of the 10 solutions asked for."


def test_an_explorer_keeps_its_workers_until_it_ends(tmp_path):
    def workers():
        return {own.pid for own in psutil.Process().children() if "executor" in " ".join(own.cmdline())}

    brute = Brute(2)
    at_once = preset(tmp_path, **{"scheduling.start_ticks": 0})
    with diversitree.Explorer(brute.model(), workers=2, preset=at_once, report=brute.report) as explorer:
        front = explorer.solve(pareto="max:co2")
        started = workers()
        explorer.solve(prices=True, report=None)
        assert len(started) == 2 and started & workers()
    assert not workers() and front.front_proved and len(front.solutions) == len(brute.front(brute.points, ["max:co2"]))
    with pytest.raises(OptionError, match="closed"):
        explorer.solve()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"require": "x9=1"}, "nearest names here are x"),
        ({"require": "x0<1"}, "NAME=NUMBER"),
        ({"require": "x0=nan"}, "NAME=NUMBER"),
        ({"require": "x*=1"}, "matches 8 names"),
        ({"require": [True]}, "holds a bool"),
        ({"require": {"x0": "on"}}, "finite number"),
        ({"report": {"x0": "x*"}}, "a variable has that name"),
        ({"report": {"all": "y*"}}, "matches no variable"),
        ({"report": {"all": "x*"}, "measures": {"all": "x*"}}, "both"),
        ({"pareto": "x0"}, "min:NAME or max:NAME"),
        ({"pareto": "min:al", "report": {"all": "x*"}}, "nearest names here are all"),
        ({"pareto": ["min:x0", "min:x1", "min:x2"]}, "one or two"),
        ({"pareto": "min:x0", "best": 3}, "--pareto and --best"),
        ({"pareto": "min:x0", "keep": {"x0": 1}}, "--pareto and --keep"),
        ({"max_changes": 3}, "needs --near"),
        ({"near": {"y": 1}}, "none of its names"),
        ({"keep": [{"x0": 1}, {"x1": 1}], "count": 1}, "raise --count"),
        ({"max_share": {"x*": 40}}, "between 0 and 1"),
        ({"max_share": {"x*": 0.5}, "vars": "x1"}, "does not count"),
        ({"prices": True, "measures": {"all": "x*"}}, "none counts"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, **options)


def test_the_flags(tmp_path):
    today = write(tmp_path / "today.txt", "x0 1\nx1 1\n")
    flags = [
        "--gap",
        "30%",
        "--count",
        4,
        "--near",
        today,
        "--max-changes",
        5,
        "--max-share",
        "x*=75%",
        "--lean",
        "--prices",
    ]
    result = json.loads(solve_command(KNAPSACK, *flags, "--report", "all=x*", "--require", "all>=3", "--json").stdout)
    assert result["required_optimum"] == 35 and result["near"]["fewest_changes"] == 1 and len(result["prices"]) == 8
    assert_one_line_error(
        solve_command(KNAPSACK, "--require", "x0=1", "--require", "x1=0", "--require", "x0<=0"), "x0=1, x0<=0"
    )


def test_the_best_within_shares_is_a_full_set_where_the_greedy_choice_leaves_no_room(tmp_path):
    text = "Maximize\n 9 a + 8 b + 7 c + 1 d\nSubject To\n a + b + c + d = 2\nBinary\n a b c d\nEnd\n"
    result = diversitree.solve(write(tmp_path / "pairs.lp", text), best=4, max_share={"*": 0.5})
    assert result.frequency().tolist() == [2, 2, 2, 2] and len(result.solutions) == 4 and result.best_proved is False
    with pytest.raises(diversitree.ModelError, match="less than one plan in 3"):
        diversitree.solve(tmp_path / "pairs.lp", best=3, max_share={"*": 0.3})


@pytest.mark.parametrize("asked", [{"best": 3}, {"count": 3}])
def test_a_share_of_less_than_one_plan_keeps_a_binary_off(tmp_path, asked):
    at_once = preset(tmp_path, tree_ticks=0)
    result = diversitree.solve(DEPOTS, "15%", vars="open*", max_share={"open[Ely]": 0.2}, preset=at_once, **asked)
    assert (len(result.solutions), result.frequency()["open[Ely]"]) == (3, 0)
    assert (result.optimum, result.required_optimum) == (1593, 1685)


def test_plans_that_are_put_in_the_set_are_not_called_the_best():
    today = {"open[Leeds]": 1, "open[York]": 1}
    headline = str(diversitree.solve(DEPOTS, best=2, vars="open*", near=today)).partition("\n")[0]
    assert headline.endswith("the best there are beside the nearest to today's")


def test_a_kept_plan_that_breaks_a_requirement_is_not_called_infeasible():
    first = diversitree.solve(DEPOTS, **SITES)
    (note,) = diversitree.solve(DEPOTS, **SITES | {"count": 6}, keep=first, require="open[Leeds]=0").notes
    assert "At odds with what else was asked for" in note and "feasible" not in note


@pytest.mark.parametrize("flag", ["near", "keep"])
def test_a_name_that_the_model_lacks_gets_the_nearest(flag):
    result = diversitree.solve(DEPOTS, **SITES, **{flag: {"open[Ely]": 1, "open[Derbby]": 1}})
    assert any("open[Derbby]; the nearest is open[Derby]" in note for note in result.notes)


def test_todays_plan_may_break_a_bound_but_not_have_half_a_depot():
    today = {"open[Derby]": 1, "open[Perth]": 1, "open[Ely]": 2}
    assert diversitree.solve(DEPOTS, **SITES, near=today).near["fewest_changes"] == 1
    with pytest.raises(OptionError, match=r"Ely. is 0\.5, but the variable is an integer"):
        diversitree.solve(DEPOTS, **SITES, near={"open[Ely]": 0.5})


def test_an_ample_time_limit_leaves_a_front_as_it_is():
    asked = {"vars": "open*", "report": {"depots": "open*"}, "pareto": "max:depots", "workers": 1}
    plain, timed = (diversitree.solve(DEPOTS, **asked, time_limit=limit) for limit in (None, 1e5))
    assert timed.front_proved and timed.statistics["exact"]["calls"] == plain.statistics["exact"]["calls"]


@pytest.mark.parametrize(
    "saved",
    [
        "Depot,Open\r\nopen[Derby],1\r\nopen[Luton],1\r\nopen[Ely],0\r\n",
        '"Depot name";"Is open";;\nopen[Derby];1;;\n;;;\nopen[Luton];1;;\n',
        "Depot\tOpen\nopen[Derby]\tTRUE\nopen[Luton]\tTRUE\nopen[Ely]\tFALSE\n",
    ],
)
def test_todays_plan_as_a_spreadsheet_saves_it(tmp_path, saved):
    result = diversitree.solve(DEPOTS, **SITES | {"count": 1}, near=write(tmp_path / "today.csv", saved))
    assert result.near["values"] == {"open[Derby]": 1, "open[Luton]": 1} and not any("lacks" in n for n in result.notes)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("today.xlsx", "PK\x03\x04", "save it as CSV"),
        ("today.csv", "open[Derby],yes\nopen[Luton],1\n", "line 1 is not a name and a value"),
    ],
)
def test_a_spreadsheet_that_cannot_be_read_is_refused(tmp_path, name, content, said):
    with pytest.raises(diversitree.DiversiTreeError, match=said):
        diversitree.solve(DEPOTS, **SITES, near=write(tmp_path / name, content))


@pytest.mark.parametrize("flag", ["near", "start"])
@pytest.mark.parametrize("first", ["Leeds,yes", '"Leeds";"open"', "Leeds\tclosed"])
def test_a_first_row_that_names_a_variable_is_not_taken_for_titles(tmp_path, flag, first):
    model = write(
        tmp_path / "towns.lp", "Minimize\n Leeds + Ely\nSubject To\n Leeds + Ely >= 1\nBinary\n Leeds Ely\nEnd\n"
    )
    with pytest.raises(OptionError, match="line 1 names the variable Leeds"):
        diversitree.solve(model, **{flag: write(tmp_path / "today.csv", f"{first}\nEly,1\n")})


def test_a_switch_takes_only_true_or_false():
    with pytest.raises(OptionError, match="lean must be True or False, not 'no'"):
        diversitree.solve(KNAPSACK, lean="no")
