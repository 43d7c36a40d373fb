import itertools
import shlex
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diversitree
from diversitree.model.families import families, list_families
from diversitree.model.space import choose_space, matching
from diversitree.model.waste import suggest_vars
from diversitree.options import Options
from diversitree.reading import load
from tests.support import KNAPSACK, ROOT, vectors

PLANNING = ROOT / "tests" / "planning"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("open[Leeds] serve[Ely,1] open[York] serve[Ely,2] cost", "open[…]=open[*] serve[…]=serve[*] cost=cost"),
        ("x(1,2) x(2,1) x_(1,_2) x_(2,_1)", "x(…)=x(*) x_(…)=x_(*)"),
        ("G_p_nom(a)#0 G_p_nom(b)#1 G_p(1,a)#2 G_p(1,b(c))#3", "G_p_nom(…)=G_p_nom(*) G_p(…)=G_p(*)"),
        ("b[1].x[2] b[2].x[1] b[1].y b[2].y", "b[…].x[…]=b[*].x[*] b[…].y=b[*].y"),
        ("take_12 take_3 x17 x2 xy1 xy2", "take_…=take_* x…=x1*|x2* xy…=xy*"),
        ("start_up_1 start_up_2 start_time_1 start_time_2", "start_up_…=start_up_* start_time_…=start_time_*"),
        ("open_Ely open_York serve_Ely_1 serve_Ely_2 serve_York_1", "open_…=open_* serve_…=serve_*"),
        ("on_gas on_coal p_gas_1 p_gas_2 p_coal_1 p_coal_2", "on_…=on_* p_…=p_*"),
        ("x_1 x_2 x_max_1 x_max_2", "x_…=x_? x_max_…=x_max_*"),
        ("1 2 größe1 größe2", "…=? größe…=größe*"),
    ],
)
def test_families_and_their_patterns(names, expected):
    names = names.split()
    assert [f"{family.label}={'|'.join(family.patterns(names))}" for family in families(names)] == expected.split()


@given(st.lists(st.text("ab_[](),#*?12", min_size=1, max_size=6), min_size=1, max_size=12, unique=True))
def test_patterns_select_exactly_their_family(names):
    found = families(names)
    assert sorted(j for family in found for j in family.columns) == list(range(len(names)))
    for family in found:
        selected = {j for p in family.patterns(names) for j in np.flatnonzero(matching(names, p, "--vars"))}
        assert selected in (set(), set(family.columns))


def test_the_list_to_choose_from():
    problem = load(PLANNING / "depots.lp", None)
    assert list_families(problem) == "'open[*]' (12), 'serve[*]' (360)"
    names = tuple(map("".join, itertools.islice(itertools.permutations("abcdef"), 370)))
    listed = list_families(replace(problem, names=(*names, "z1", "z2")))
    assert listed.startswith("'z*' (2), abcdef (1)") and listed.endswith(" and 359 more")


def note_for(path, rename=str, **options):
    problem = load(path, None)
    points = np.array(vectors(diversitree.solve(path, effort="tree", pool=30, **options), problem.names))
    space = choose_space(problem, Options.from_user(**options))
    return suggest_vars(replace(problem, names=tuple(map(rename, problem.names))), space, points)


@pytest.mark.parametrize(
    ("name", "pattern"), [("depots.lp", "OPEN[*]"), ("pypsa_uc.lp", "GENERATOR_STATUS(*)")], ids=["poor", "cost-free"]
)
def test_waste_is_told_by_structure(name, pattern):
    assert pattern in shlex.split(note_for(PLANNING / name, str.upper, gap=0.05).partition(", use ")[2])


def test_no_suggestion_where_it_would_not_help():
    assert note_for(PLANNING / "binpack_one_plan.lp") is None
    assert note_for(PLANNING / "depots.lp", vars="open*") is None
    assert note_for(KNAPSACK, lambda name: "ab"[int(name[1]) % 2] + name[1], gap=0.5) is None
